"""What an estimator hands over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, phasor

REFIT = "+refit"


class _Channel(NamedTuple):
    delays: Array
    gains: Array
    noise_var: float
    method: str


class ChannelEstimate(_Channel):
    """It unpacks into (delays, gains, noise_var, method), and has more attributes.

    Attributes:
        refitted: whether the gains were fitted again, to all pilots.
        samples_read: the values of H that the delays and gains were found from.
        dopplers: each path's shift, in cycles a sample. Its gain is that at the first sample after
            the prefix. Paths with different shifts may share a delay.
    """

    refitted = False
    samples_read = 0
    _dopplers: Array | None = None

    @classmethod
    def of(
        cls,
        delays: Array,
        gains: Array,
        noise_var: float,
        method: str,
        refitted: bool = False,
        samples_read: int = 0,
        dopplers: Array | None = None,
    ) -> ChannelEstimate:
        """From what a kernel returns."""
        estimate = cls(delays, gains, noise_var, method)
        estimate.refitted, estimate.samples_read = refitted, samples_read
        estimate._dopplers = dopplers
        return estimate

    @property
    def dopplers(self) -> Array:
        return np.zeros(self.delays.size) if self._dopplers is None else self._dopplers

    @property
    def moves(self) -> bool:
        return self._dopplers is not None and bool(self._dopplers.any())

    def at(self, sample: float) -> ChannelEstimate:
        """The paths as they are so long after the prefix, one for each delay and standing still."""
        if not self.moves:
            return self
        delays, which = np.unique(self.delays, return_inverse=True)
        gains = np.zeros(delays.size, complex)
        np.add.at(gains, which, self.gains * phasor(self.dopplers * sample))
        return self.of(delays, gains, self.noise_var, self.method, self.refitted, self.samples_read)

    @property
    def ran(self) -> str:
        """The method, with "+refit" if there was one, whether or not that was asked for."""
        return self.method.removesuffix(REFIT) + REFIT * self.refitted


NO_CHANNEL = ChannelEstimate(np.zeros(0), np.zeros(0, complex), 0.0, "none")
