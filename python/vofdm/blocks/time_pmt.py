"""Times as UHD's tags carry them: whole seconds, and a fraction that keeps its precision."""

import math
from typing import Any

import pmt

_MAX_SECONDS = 1e15


def time_from_pmt(value: Any) -> tuple[int, float] | None:
    """From a tuple or pair of seconds and a fraction, or a number of seconds."""
    first, second = _seconds(value), 0.0
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        first, second = (_seconds(pmt.tuple_ref(value, index)) for index in range(2))
    elif pmt.is_pair(value):
        first, second = _seconds(pmt.car(value)), _seconds(pmt.cdr(value))
    if not (0 <= first < _MAX_SECONDS and 0 <= second < _MAX_SECONDS):
        return None
    return int(first), first % 1 + second


def time_to_pmt(seconds: int, fraction: float) -> Any:
    """Whole seconds in the fraction are carried over."""
    carry = math.floor(fraction)
    return pmt.make_tuple(
        pmt.from_uint64(max(seconds + carry, 0)), pmt.from_double(fraction - carry)
    )


def _seconds(value: Any) -> float:
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    return pmt.to_double(value) if pmt.is_integer(value) or pmt.is_real(value) else math.nan
