"""What an estimator hands over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array

REFIT = "+refit"


class _Channel(NamedTuple):
    delays: Array
    gains: Array
    noise_var: float
    method: str


class ChannelEstimate(_Channel):
    """It unpacks into (delays, gains, noise_var, method), and has two more attributes.

    Attributes:
        refitted: whether the gains were fitted again, to all pilots.
        samples_read: the values of H that the delays and gains were found from.
    """

    refitted = False
    samples_read = 0

    @classmethod
    def of(
        cls,
        delays: Array,
        gains: Array,
        noise_var: float,
        method: str,
        refitted: bool,
        samples_read: int,
    ) -> ChannelEstimate:
        """From what a kernel returns."""
        estimate = cls(delays, gains, noise_var, method)
        estimate.refitted, estimate.samples_read = refitted, samples_read
        return estimate

    @property
    def ran(self) -> str:
        """The method, with "+refit" if there was one, whether or not that was asked for."""
        return self.method.removesuffix(REFIT) + REFIT * self.refitted


NO_CHANNEL = ChannelEstimate(np.zeros(0), np.zeros(0, complex), 0.0, "none")
