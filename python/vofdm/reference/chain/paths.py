"""Paths at any delay: matching pursuit, with all delays refined jointly.

Each step adds the delay d that maximises |Σ_k w_k·residual_k·exp(j2π·f_k·d)|², found by a padded
IFFT. `PathFit` then moves all delays and gains to their least squares.
"""

import math

import numpy as np

from ..common.arrays import Array, power
from .path_fit import PathFit

# Delays tried in each sample. More give the refinement a better start, with a longer IFFT.
_OVERSAMPLING = 4


def fit_gains(response: Array, weights: Array, delays: Array) -> Array:
    """Weighted least squares on known delays."""
    fit = PathFit(np.fft.fftfreq(response.size), response, weights)
    fit.set_delays(delays)
    return fit.gains


def gain_of_moving(residual: Array, weights: Array, delays: Array) -> float:
    """About what small moves of whole `delays` would take from the weighted `residual`, at most.

    A path δ off its tap leaves −j2π·f·δ times the tap's own response. This sums the residual's
    projections on those slopes, which one IFFT gives for every delay.
    """
    frequencies = np.fft.fftfreq(residual.size)
    projections = np.fft.ifft(weights * frequencies * residual, norm="forward")
    return float(power(projections[delays.astype(int)]).sum() / (weights @ frequencies**2 + 1e-30))


def find_paths(
    response: Array, weights: Array, max_paths: int, span: float, floor: float
) -> tuple[Array, Array]:
    """Delays from 0 to `span` and their gains, from a response in FFT order.

    `weights` is each bin's inverse noise power, to any scale. The search ends at the
    noise, or at paths with less than `floor` of the whole power.
    """
    size = response.size
    fit = PathFit(np.fft.fftfreq(size), response, weights)
    total = fit.cost
    while fit.delays.size < min(max_paths, size // 2):
        padded = np.zeros(_OVERSAMPLING * size, complex)
        padded[np.rint(np.fft.fftfreq(size) * size).astype(int)] = weights * fit.residual
        level = power(np.fft.ifft(padded, norm="forward")) / weights.sum()
        # The median stays near the noise while strong paths are still in the residual.
        noise = min(fit.noise, 2 * np.sort(level[::_OVERSAMPLING])[size // 2])
        peak = np.argmax(level[: int(span * _OVERSAMPLING) + 1])
        if not level[peak] > max((math.log(span + 1) + 7) * noise, floor * total):
            break
        fit.add_path(int(peak) / _OVERSAMPLING, 0.01 * floor * total)
    return fit.by_delay()
