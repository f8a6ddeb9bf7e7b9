"""Array types and the helpers that every kernel uses."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def power(values: Array) -> Array:
    return values.real**2 + values.imag**2


def phasor(cycles: Array | float) -> Array:
    return np.exp(2j * np.pi * np.asarray(cycles))


def phasor_sum(gains: Array, steps: Array, first: int, count: int) -> Array:
    """Σ gain·exp(j2π·step·n), for `count` whole n from `first`.

    Each phase is a coarse one times a fine one, which saves most of the exponentials.
    """
    width = max(math.isqrt(count), 1)
    coarse = phasor(np.outer(np.arange(first, first + count, width), steps)) * gains
    return (coarse @ phasor(np.outer(steps, np.arange(width)))).ravel()[:count]
