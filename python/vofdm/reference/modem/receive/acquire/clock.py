"""Sampling frequency offset: the sender's samples come 1 + `drift` of ours apart.

Within one symbol that moves bin k by k·drift bins, and so leaks between the bins of a long symbol.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....common.arrays import Array, power
from ...format.resource_grid import COMB
from ..clean.impulses import blank_impulses

# Shorter symbols bear any crystal's error, and their preambles could take Doppler for one.
_MIN_FFT_SIZE = 2048
# The largest drift that is corrected. More needs more samples round each symbol.
_MAX_DRIFT = 1.2e-3
# Times that the drift is measured, each after correcting the last. More are exacter, and slower.
_STEPS = 4
# In standard deviations, a drift that counts as real. Lower corrects noise too.
_SIGNIFICANT = 4
# Leakage, over the noise, that is worth a correction. Lower resamples more bursts, which is slow.
_HARMFUL = 0.003
# The interpolator's taps on each side, and its steps in a sample. More are exacter, and slower.
_REACH, _PHASES = 8, 512
# Its Kaiser window's β. Higher has less ripple, but droops sooner at the band's edge.
_KAISER = 5.0
# The RMS of the signal's angular frequency, and how far a parabola falls short of a sinc's peak.
_RMS_FREQUENCY, _SHORTFALL = 1.45, 0.72


def margin(count: int) -> int:
    """How far past either end of `count` samples `resample` may read."""
    return _REACH + 1 + math.ceil(_MAX_DRIFT * count / 2)


def resample(samples: Array, drift: float, count: int) -> Array:
    """y(n + drift·(n − count/2)) for `count` whole n, by a polyphase windowed sinc.

    `samples` are those of y, with `margin(count)` more at each end.
    """
    time = margin(count) + np.arange(count) + drift * (np.arange(count) - count / 2)
    whole = time.astype(int)
    around = sliding_window_view(samples, 2 * _REACH)[whole + 1 - _REACH]
    return np.sum(around * _KERNELS[np.rint((time - whole) * _PHASES).astype(int)], axis=1)


def estimate_drift(samples: Array, count: int) -> float:
    """From the `count` samples of four periods, with their margins."""
    drift = 0.0
    if count < _MIN_FFT_SIZE:
        return drift
    preamble = samples[margin(count) :][:count]
    for _ in range(_STEPS):
        remaining = _drift_of_period(blank_impulses(preamble))
        if remaining == 0:
            break
        drift = min(max(drift + remaining, -_MAX_DRIFT), _MAX_DRIFT)
        preamble = resample(samples, drift, count)
    return drift


def _drift_of_period(preamble: Array) -> float:
    """δ/Q, where the autocorrelation peaks at the lag Q + δ; 0 if δ is unsure, or does no harm.

    δ is the vertex of a parabola through the largest magnitude at a whole lag, and its neighbours.
    """
    period = preamble.size // COMB
    centred = preamble - preamble.mean()
    reach = math.ceil(_MAX_DRIFT * period) + 1
    count = centred.size - period - reach
    lags = np.arange(-reach, reach + 1)
    matches = [abs(np.vdot(centred[:count], centred[period + lag :][:count])) for lag in lags]
    peak = 1 + np.argmax(matches[1:-1])
    early, prompt, late = matches[peak - 1 : peak + 2]
    if not 2 * prompt > early + late:
        return 0.0
    excess = lags[peak] + (late - early) / (2 * (2 * prompt - early - late)) / _SHORTFALL

    noise = max(power(centred[:count]).sum() / prompt - 1, 1e-5)  # over the signal
    deviation = math.sqrt(noise * (2 + noise) / (2 * count)) / _RMS_FREQUENCY
    leakage = (_RMS_FREQUENCY * COMB * excess) ** 2 / 12
    if abs(excess) > _SIGNIFICANT * deviation and leakage > _HARMFUL * noise:
        return excess / period
    return 0.0


def _kernels() -> Array:
    """(phases + 1, taps)"""
    distance = np.arange(_PHASES + 1)[:, None] / _PHASES - np.arange(1 - _REACH, _REACH + 1)
    taper = np.i0(_KAISER * np.sqrt(np.maximum(1 - (distance / _REACH) ** 2, 0))) / np.i0(_KAISER)
    return np.sinc(distance) * taper


_KERNELS = _kernels()
