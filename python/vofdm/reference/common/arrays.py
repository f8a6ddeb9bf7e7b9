"""Array types and the helpers that every kernel uses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def power(values: Array) -> Array:
    return values.real**2 + values.imag**2


def phasor(cycles: Array | float) -> Array:
    return np.exp(2j * np.pi * np.asarray(cycles))
