"""Argument checks whose messages name the parameter and the mend."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import limits

_Kind = TypeVar("_Kind")


def whole(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} is {value}; choose a value from {low} to {high}")
    return int(value)


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not isinstance(value, numbers.Real) or math.isnan(value):
        raise ValueError(f"{name} must be a number, not {value!r}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} is {value}; choose a value from {low:g} to {high:g}")
    return float(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"unknown {name} {value!r}; choose one of {', '.join(options)}")
    return value


def instance(name: str, value: Any, kind: type[_Kind]) -> _Kind:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a vofdm.{kind.__name__}, not {type(value).__name__}")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def seed(value: Any) -> int:
    return whole("seed", value, 0, 2**64 - 1)


def snr_db(value: Any) -> float:
    return real("snr_db", value, -100)


def byte_view(name: str, value: Any) -> memoryview:
    """Of anything that holds bytes, in any shape."""
    try:
        view = memoryview(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be bytes, not {type(value).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"{name} has items of {view.itemsize} bytes; pass bytes, or uint8")
    return view


def complex_array(name: str, value: ArrayLike, shape: str) -> NDArray[Any]:
    """View `value` as complex. `shape`, such as "(n,)" or "(..., L, M)", sets the axes."""
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    axes = shape.rstrip(",)").count(",") + 1
    if not (array.ndim >= axes - 1 if "..." in shape else array.ndim == axes):
        raise ValueError(f"{name} has shape {array.shape}; pass an array of shape {shape}")
    if array.dtype in (np.complex64, np.complex128):
        return array
    return array.astype(np.complex128)


def antennas(value: Any) -> int:
    return whole("antennas", value, 1, limits.MAX_ANTENNAS)


def by_antenna(name: str, value: ArrayLike) -> NDArray[Any]:
    """View a vector, or a row for each antenna, as complex of shape (antennas, n)."""
    if isinstance(value, list | tuple) and value and all(np.ndim(row) == 1 for row in value):
        lengths = [np.size(row) for row in value]
        if len(set(lengths)) > 1:
            raise ValueError(
                f"the antennas have {' and '.join(map(str, lengths))} {name}; "
                "cut them to the same span of time"
            )
    array = np.asarray(value)
    if array.ndim == 2 and 1 <= len(array) <= limits.MAX_ANTENNAS:
        return complex_array(name, array, "(antennas, n)")
    if array.ndim != 1 and array.dtype.kind in "iufc":
        raise ValueError(
            f"{name} has shape {array.shape}; pass an array of shape (n,), "
            f"or (antennas, n) for up to {limits.MAX_ANTENNAS} antennas"
        )
    return complex_array(name, array, "(n,)")[None]


def paths(delays: ArrayLike, gains: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    """Matching vectors of finite delays and gains."""
    where = complex_array("delays", delays, "(K,)")
    weights = complex_array("gains", gains, "(K,)")
    if where.size != weights.size:
        raise ValueError(f"{where.size} delays but {weights.size} gains; give one gain a delay")
    if not np.isfinite(weights).all():
        raise ValueError("gains must be finite")
    if not np.isfinite(where).all() or where.imag.any():
        raise ValueError("delays must be real and finite")
    return where.real.astype(np.float64), weights.astype(np.complex128)


def dopplers(value: ArrayLike | None, count: int) -> NDArray[Any]:
    """A shift for each of `count` paths. None stands for zeros."""
    if value is None:
        return np.zeros(count)
    shifts = complex_array("dopplers", value, "(K,)")
    if shifts.size != count:
        raise ValueError(f"{count} delays but {shifts.size} dopplers; give one shift a delay")
    if shifts.imag.any() or not (abs(shifts) <= 0.5).all():
        raise ValueError(
            "dopplers must lie from -0.5 to 0.5 cycles a sample; divide hertz by the sample "
            "rate, or Doppler bins by L*M"
        )
    return shifts.real.astype(np.float64)


def tag_name(length_tag: Any) -> str:
    """Empty for none."""
    if not isinstance(length_tag, str | None):
        raise ValueError(f"length_tag must be a tag's name or None, not {length_tag!r}")
    return length_tag or ""
