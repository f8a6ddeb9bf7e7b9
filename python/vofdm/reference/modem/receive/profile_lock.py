"""Follows the sample clock by the delay profile, where the paths' phases change too fast for it."""

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import Comb

# Low gains: a jittery clock would look like more Doppler.
_GAIN, _RATE_GAIN = 0.08, 0.003
_MAX_RATE = 0.5


class ProfileLock:
    def __init__(self, comb: Comb) -> None:
        self._comb = comb
        self._profile = np.zeros(2 * comb.size)
        self._count, self._rate = 0, 0.0

    def follow(self, response: Array) -> float:
        """From H on the pilots' bins, by how many samples the symbols have come later."""
        padded = np.zeros(self._profile.size, complex)  # half samples: power has twice the band
        padded[self._comb.index] = response
        profile = power(np.fft.ifft(padded))
        slope = np.roll(self._profile, -1) - np.roll(self._profile, 1)
        late = float(np.clip(-(profile @ slope) / (slope @ slope + 1e-30), -0.5, 0.5))
        self._count += 1
        self._profile += (profile - self._profile) / self._count
        self._rate = min(max(self._rate + _RATE_GAIN * late, -_MAX_RATE), _MAX_RATE)
        return self._rate + _GAIN * late
