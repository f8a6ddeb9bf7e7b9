"""Follows the sample clock on a moving channel, where the paths' phases say nothing of it."""

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import Comb

# The loop's two gains. Higher follow a worse clock, but its jitter then passes for Doppler.
_GAIN, _RATE_GAIN = 0.08, 0.003
# Samples a symbol. More follows a worse clock, but lets a fade pull the timing away.
_MAX_RATE = 0.5


class DelayLock:
    """A second-order delay-locked loop, on each symbol's delay profile p and the mean p̄ so far.

    slope[d] = p̄[d + ½] − p̄[d − ½],    error = −Σ_d p[d]·slope[d] / Σ_d slope[d]²
    """

    def __init__(self, pilot_bins: Comb) -> None:
        self._bins = pilot_bins
        self._mean_profile = np.zeros(2 * pilot_bins.size)  # half samples: power has twice the band
        self._count = 0
        self._rate = 0.0

    def update(self, response: Array) -> float:
        """From H on the pilots' bins, the samples to add to the timing."""
        padded = np.zeros(self._mean_profile.size, complex)
        padded[self._bins.index] = response
        profile = power(np.fft.ifft(padded))
        slope = np.roll(self._mean_profile, -1) - np.roll(self._mean_profile, 1)
        error = float(np.clip(-(profile @ slope) / (slope @ slope + 1e-30), -0.5, 0.5))

        self._count += 1
        self._mean_profile += (profile - self._mean_profile) / self._count
        self._rate = min(max(self._rate + _RATE_GAIN * error, -_MAX_RATE), _MAX_RATE)
        return self._rate + _GAIN * error
