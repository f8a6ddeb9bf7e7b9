"""A sample clock that is off, which on long symbols leaks between the bins."""

import math

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import COMB

# Samples that the interpolator reads on each side.
REACH = 8
_PHASES = 512
_KAISER = 5.0
# Shorter symbols bear any crystal's error, and their preambles could take Doppler for one.
MIN_FFT_SIZE = 2048
MAX_DRIFT = 4e-4
# The RMS of the signal's angular frequency, and how far a parabola falls short of a sinc's peak.
_RMS_FREQUENCY = 1.45
_SHORTFALL = 0.72


def _kernels() -> Array:
    distance = np.arange(_PHASES + 1)[:, None] / _PHASES - np.arange(1 - REACH, REACH + 1)
    taper = np.i0(_KAISER * np.sqrt(np.maximum(1 - (distance / REACH) ** 2, 0))) / np.i0(_KAISER)
    return np.sinc(distance) * taper


_KERNELS = _kernels()


def margin(count: int) -> int:
    """How far past either end of `count` samples `resample` may read."""
    return REACH + 1 + math.ceil(MAX_DRIFT * count / 2)


def resample(samples: Array, count: int, drift: float) -> Array:
    """`count` samples, 1 + `drift` apart, round the middle of those given with their margins."""
    time = margin(count) + np.arange(count) + drift * (np.arange(count) - count / 2)
    whole = time.astype(int)
    around = np.lib.stride_tricks.sliding_window_view(samples, 2 * REACH)[whole + 1 - REACH]
    return np.sum(around * _KERNELS[np.rint((time - whole) * _PHASES).astype(int)], axis=1)


def drift_in(preamble: Array) -> float:
    """The share by which four periods are too long; 0 if that is unsure, or does no harm."""
    period = preamble.size // COMB
    centred = preamble - preamble.mean()
    count = centred.size - period - 1
    early, middle, late = (
        abs(np.vdot(centred[:count], centred[period + lag :][:count])) for lag in (-1, 0, 1)
    )
    if not 2 * middle > early + late:
        return 0.0
    slip = (late - early) / (2 * (2 * middle - early - late)) / _SHORTFALL
    unrepeated = max(power(centred[:count]).sum() / middle - 1, 1e-5)
    scatter = math.sqrt(unrepeated * (2 + unrepeated) / (2 * count)) / _RMS_FREQUENCY
    leakage = (_RMS_FREQUENCY * COMB * slip) ** 2 / 12
    return slip / period if abs(slip) > 4 * scatter and leakage > 0.003 * unrepeated else 0.0
