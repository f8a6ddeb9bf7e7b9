"""The paper's transmitter and receiver, each as one block."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .. import _backend
from . import stages
from .config import Config


def chain_tx(
    config: Config, *, pad: bool = True, length_tag: str | None = None, backend: str = "auto"
) -> Any:
    """In: bytes. Out: samples. It is `vb_mapper`, `pilot_inserter` and `vector_ifft_cp` in a row.

    Args:
        config: the symbol's sizes, which both ends share.
        pad: fill the last symbol with zeros, which `chain_rx` leaves out again.
        length_tag: the key of a tagged stream, as in `vb_mapper`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _in_a_row(
        "chain_tx",
        stages.vb_mapper(config, pad=pad, length_tag=length_tag, backend=backend),
        stages.pilot_inserter(config, backend=backend),
        stages.vector_ifft_cp(config, backend=backend),
    )


def chain_rx(
    config: Config,
    detector: str | Callable[..., Any] = "pis",
    estimator: str | Callable[..., Any] = "auto",
    max_taps: int = 4,
    *,
    length_tag: str | None = None,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: bytes. It is the stages from `vector_fft` to `vb_demapper` in a row.

    Port "channel" sends each symbol's estimate, as `sifft_estimator` does. Port "symbols",
    `method()` and `candidates()` are those of `pis_decoder`. `set_detector`, `set_estimator` and
    `set_max_taps` work while it runs.

    Args:
        config: the symbol's sizes, which both ends share.
        detector: a name or a function, as in `detect`.
        estimator: a name or a function, as in `estimate_channel`.
        max_taps: K, the most taps or paths that the estimator finds.
        length_tag: the key of a tagged stream, as in `vb_demapper`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    estimating = stages.sifft_estimator(config, max_taps, estimator, backend=backend)
    deciding = stages.pis_decoder(config, detector, backend=backend)
    row = _in_a_row(
        "chain_rx",
        stages.vector_fft(config, backend=backend),
        estimating,
        deciding,
        stages.vb_demapper(config, length_tag=length_tag, backend=backend),
    )
    if _backend.is_dry():
        return None
    for block, port in ((estimating, "channel"), (deciding, "symbols")):
        row.message_port_register_hier_out(port)
        row.msg_connect(block, port, row, port)
    row.set_estimator, row.set_max_taps = estimating.set_method, estimating.set_max_taps
    row.set_detector, row.method, row.candidates = (
        deciding.set_method,
        deciding.method,
        deciding.candidates,
    )
    return row


def _in_a_row(name: str, *blocks: Any) -> Any:
    if _backend.is_dry():
        return None
    from gnuradio import gr  # late, so that the package imports without it

    row = gr.hier_block2(name, blocks[0].input_signature(), blocks[-1].output_signature())
    row.connect(row, *blocks, row)
    return row
