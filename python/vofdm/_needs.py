"""The functions on arrays need only NumPy. Whatever needs more says what to install."""

import importlib.util


def gnu_radio(user: str) -> None:
    if importlib.util.find_spec("gnuradio.gr") is None:
        raise ImportError(
            f"{user} GNU Radio 3.10, which this Python lacks; install it (apt install gnuradio), "
            "and then gr-vofdm for its Python"
        )
