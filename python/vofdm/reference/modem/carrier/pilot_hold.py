"""Holds the phase and timing of a burst still, by pilots whose values it need not know."""

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import Comb
from ..receive.alignment import align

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

    def follow(self, pilots: Array, lag: float) -> tuple[complex, float] | None:
        """exp(jφ), and τ searched from `lag`. None if `pilots` are not like the earlier ones."""
        if self._count:
            phase, lag, locked = align(self._frequencies, pilots, self._mean, lag)
            change = power(pilots * phase * phasor(self._frequencies * lag) - self._mean).mean()
            usual = _MOVING * power(self._mean).mean() + _NOISE_MARGIN * self._noise_var
            if locked and change < usual:
                return phase, lag
        self._count = 0
        return None

    def learn(self, aligned: Array) -> None:
        self._count += 1
        self._mean += max(1 / self._count, _LEAST_WEIGHT) * (aligned - self._mean)
