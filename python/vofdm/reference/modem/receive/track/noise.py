"""The noise and its colour, from the bins that the preamble leaves empty."""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import COMB

# Bins that share one estimate. More are steadier, but blur a narrow interferer.
_GROUP = 16
# Over the median, a group that is weighted down. Lower also weights by the estimate's own scatter.
_NOISY = 3
# Relative to the signal. Below it, rounding and the fit's own errors would be trusted as signal.
_MIN_NOISE = 1e-6
# Over the usual power, a residual that is an outlier. Lower repeats more fits for mere noise.
_OUTLIER = 12


class Noise(NamedTuple):
    # σ², in an ordinary bin.
    variance: float
    # σ² over each bin's own variance, and at most 1: (N,).
    weights: Array


def estimate_noise(spectrum: Array, dc_spectrum: Array, dc_norm: float) -> Noise:
    """The mean of |Y[k]|² over the empty bins of each group, after projecting out any DC.

    The arguments are those of `training.train`.
    """
    empty = np.arange(spectrum.size) % COMB != 0
    dc = dc_spectrum[empty]
    dc_part = dc * np.vdot(dc, spectrum[empty]) / (power(dc).sum() + 1e-6 * dc_norm**2)
    groups = power(spectrum[empty] - dc_part).reshape(spectrum.size // _GROUP, -1).mean(axis=1)
    groups = np.maximum(groups, _MIN_NOISE * power(spectrum).mean() + 1e-30)
    noisy = groups > _NOISY * np.sort(groups)[groups.size // 2]
    variance = groups[~noisy].mean()
    return Noise(variance, np.repeat(np.where(noisy, variance / groups, 1), _GROUP))


def outlier_weights(levels: Array, noise_var: float) -> Array:
    """For the powers of a fit's residual: 1, but the usual power over its own for an outlier."""
    usual = max(np.sort(levels)[levels.size // 2] / math.log(2), noise_var)
    return usual / np.where(levels > _OUTLIER * usual, levels, usual)
