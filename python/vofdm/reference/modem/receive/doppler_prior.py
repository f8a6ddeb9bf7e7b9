"""The power of a grid's gains, as a delay profile times a Doppler spectrum of unit sum."""

import numpy as np

from ...common.arrays import Array, power
from .doppler_grid import DopplerGrid
from .training import widen

# In standard deviations, what a delay or a shift must show; and how much of its prior it keeps.
_SIGNIFICANT, _KEPT = 2, 0.2


class DopplerPrior:
    def __init__(self, grid: DopplerGrid, profile: Array) -> None:
        self._grid, self.profile = grid, profile
        self.spectrum = np.full(grid.shifts.size, 1 / grid.shifts.size)

    def missed(self) -> Array:
        """The power that one polynomial leaves out, that two do, and so on."""
        return (1 - self._grid.captured()) @ self.spectrum * self.profile.sum()

    def learn(self, picture: Array, energy: Array) -> None:
        """From the gains as they are seen, each shift with its `energy` over the noise.

        Each of the two is fitted, given the other.
        """
        oversampling = self._grid.oversampling
        scatter = 1 / (oversampling * energy)
        levels = power(picture) / oversampling - scatter[:, None]

        trust = self.spectrum / scatter**2
        norm = trust @ self.spectrum
        profile = _beyond(trust @ levels / norm, np.sqrt(oversampling / norm))
        self.profile = np.maximum(widen(profile), _KEPT * self.profile)

        trust = self.profile / (self.profile @ self.profile)
        window = np.hanning(2 * (self._grid.period // 32) + 5)[1:-1]
        window /= window.sum()
        spectrum = _beyond(
            np.convolve(levels @ trust, window)[window.size // 2 :][: scatter.size],
            scatter * np.sqrt(oversampling * (trust @ trust) * (window @ window)),
        )
        spectrum = np.maximum(spectrum / spectrum.sum(), _KEPT * self.spectrum)
        self.spectrum = spectrum / spectrum.sum()


def _beyond(values: Array, deviation: Array) -> Array:
    return np.maximum(values - _SIGNIFICANT * deviation, 0.02 * deviation)
