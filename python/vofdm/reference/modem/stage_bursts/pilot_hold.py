"""Holds the phase and timing of a burst still, by pilots whose values it need not know."""

import numpy as np

from ...common.arrays import Array, power
from ..format.resource_grid import Comb
from ..receive.track.alignment import Alignment, align, corrected

# The mean of the pilots forgets at this rate, so that it follows a channel that changes slowly.
_LEAST_WEIGHT = 1 / 8
# Past this share of change, phase and timing mean nothing, and the pilots are taken afresh.
_MOVING = 0.02
# In noise variances: twice what the difference of two noisy symbols holds.
_NOISE_MARGIN = 4


class PilotHold:
    """Every symbol has the same pilots, so each is aligned with the mean of those before it:

    (φ, τ) = argmax Re Σ_k Y[k]·conj(Ȳ[k])·exp(jφ + j2π·f_k·τ)
    """

    def __init__(self, comb: Comb, noise_var: float) -> None:
        self._frequencies, self._noise_var = comb.frequencies, noise_var
        self._mean: Array = np.zeros(comb.index.size, complex)
        self._count = 0

    def follow(self, pilots: Array, lag: float) -> Alignment | None:
        """exp(jφ), and τ searched from `lag`. None if `pilots` are not like the earlier ones."""
        if self._count:
            alignment = align(self._frequencies, pilots, self._mean, lag)
            aligned = corrected(pilots, self._frequencies, alignment.phase, alignment.lag)
            change = power(aligned - self._mean).mean()
            usual = _MOVING * power(self._mean).mean() + _NOISE_MARGIN * self._noise_var
            if alignment.locked and change < usual:
                return alignment
        self._count = 0
        return None

    def update(self, aligned: Array) -> None:
        self._count += 1
        self._mean += max(1 / self._count, _LEAST_WEIGHT) * (aligned - self._mean)
