"""Drivers clip a value that is out of range, or keep their last, and say nothing."""

from collections.abc import Callable, Sequence
from typing import Any

from ..endpoint import Endpoint

Span = tuple[float, float]
# Gains come in steps, the largest that we know of being 6 dB. A carrier may miss by this share of
# the rate, which the receiver takes for an offset.
_GAIN_ERROR_DB = 3
_FREQ_ERROR = 0.01


def asked(getter: Callable[[], Any]) -> Any:
    """None where a driver cannot say."""
    try:
        return getter()
    except (AttributeError, RuntimeError):
        return None


def gain_within(endpoint: Endpoint, transmit: bool, span: Span | None) -> float:
    """The user's gain must fit. A default is moved to fit."""
    gain = (0 if transmit else 20) if endpoint.gain is None else endpoint.gain
    if not span or span[0] == span[1] == 0:
        return gain
    if endpoint.gain is not None:
        _check_within("gain", gain, [span], "dB")
    return min(max(gain, span[0]), span[1])


def check_freq(freq: float, spans: Sequence[Span]) -> None:
    if spans:
        _check_within("freq", freq, spans, "Hz")


def check_taken(wanted: Span, taken: tuple[float | None, float | None], rate: float) -> str:
    """Each pair is a frequency and a gain. Returns what the radio is set to, in words."""
    freq, gain = (own if got is None else got for own, got in zip(wanted, taken, strict=True))
    if not abs(freq - wanted[0]) <= _FREQ_ERROR * rate:
        raise ValueError(
            f"the radio took {freq:.9g} Hz, and not {wanted[0]:.9g}; choose another `freq`"
        )
    if not abs(gain - wanted[1]) <= _GAIN_ERROR_DB:
        raise ValueError(
            f"the radio took a gain of {gain:g} dB, and not {wanted[1]:g}; choose another `gain`"
        )
    return f"{freq / 1e6:.9g} MHz, {rate:.9g} samples a second, a gain of {gain:g} dB"


def listed(spans: Sequence[Span]) -> str:
    return ", ".join(" to ".join(dict.fromkeys(f"{end:g}" for end in span)) for span in spans)


def _check_within(name: str, value: float, spans: Sequence[Span], unit: str) -> None:
    if not any(low <= value <= high for low, high in spans):
        raise ValueError(f"{name} is {value:g} {unit}; the radio has {listed(spans)} {unit}")
