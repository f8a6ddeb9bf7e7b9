"""The carrier frequency offset ε, in cycles a sample, from four periods of a preamble.

    y[n] = exp(j2π·ε·n)·(h ∗ x)[n] + w[n],    x[n + Q] = x[n]

The repetition gives ε modulo 1/Q, the spacing of the preamble's bins. The known points on those
bins give the multiple of 1/Q.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, phasor
from ...format.resource_grid import COMB, ResourceGrid

# The largest |ε| that is tried. The signal then reaches the edge of the band.
_MAX_CFO = 0.1
# Past this |ε|, scores count for this share. A lower share helps weak bursts that are well tuned.
_USUAL_CFO, _UNUSUAL_SHARE = 0.03, 0.8


class CarrierOffset(NamedTuple):
    cfo: float
    # H on the preamble's bins once the offset is taken off, to any scale: (N/4,).
    response: Array


def estimate_offset(resources: ResourceGrid, samples: Array, spacing: int) -> CarrierOffset:
    """From F samples within a preamble. `spacing` is that of `_integer_offset`."""
    period = resources.numerology.period
    fraction = _fractional_offset(samples.reshape(COMB, period))
    corrected = (samples - samples.mean()) * phasor(-fraction * np.arange(samples.size))
    spectrum = np.fft.fft(corrected.reshape(COMB, period).sum(axis=0))
    shift = _integer_offset(resources, spectrum, spacing)
    response = spectrum[resources.preamble_bins.index + shift] * resources.preamble.conj()
    return CarrierOffset(float(fraction + shift / period), response)


def _fractional_offset(periods: Array) -> float:
    """arg Σ_n y[n + Q]·conj(y[n]) / (2π·Q), from (4, Q) samples.

    After Moose, "A technique for orthogonal frequency division multiplexing frequency offset
    correction", 1994.
    """
    centred = periods - periods.mean(axis=1, keepdims=True)
    return np.angle(np.vdot(centred[:-1], centred[1:])) / (2 * np.pi * periods.shape[1])


def _integer_offset(resources: ResourceGrid, spectrum: Array, spacing: int) -> int:
    """argmax_m |Σ_k G_m[k + spacing]·conj(G_m[k])|, where G_m[k] = Y[k + m]·conj(X[k]).

    At the right shift m, G is the channel, which neighbouring bins nearly share. Two paths Q/2
    apart cancel in that sum at a spacing of 1, and add up at 2. `spectrum` is that of one period,
    in FFT order: (Q,).
    """
    reach = round(_MAX_CFO * spectrum.size)
    shifts = np.arange(-reach, reach + 1)
    responses = (
        spectrum[resources.preamble_bins.index + shifts[:, None]] * resources.preamble.conj()
    )
    scores = np.abs(np.sum(responses[:, spacing:] * responses[:, :-spacing].conj(), axis=1))
    scores[abs(shifts) > math.ceil(_USUAL_CFO * spectrum.size)] *= _UNUSUAL_SHARE
    return int(shifts[np.argmax(scores)])
