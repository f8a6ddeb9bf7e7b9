"""Looks for preambles under an interferer, in the combinations of the antennas that null it.

Whatever is strongest is taken for the interferer, be it noise or one of our own bursts. That does
no harm, since each antenna is also searched alone.
"""

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import PREAMBLE_PERIODS, ResourceGrid
from ..clean.stream import Stream
from ..clean.whitening import filtered, nulling_taps, order_of, whitening_filter
from .scanner import Scanner

# Hops after which a steady stream is looked at again. Fewer follow a moving interferer, at a cost.
_RENEW_EVERY = 64
# A rise or fall in power that may call for a new filter. Lower lets noise do so.
_CHANGE = 1.4
# A new filter gives a hop an energy of 1. This much shows another source. Lower renews more often.
_STALE = 3
# A preamble and the wait for its peak take at most three hops. More filter silence for longer.
_HOPS_AFTER_FALL = 5


class NulledSearch:
    """It works a hop at a time, so that each filter is used on the hop that it was made from.

    Attributes:
        due: how far the antennas' streams must reach for the next step.
        scanners: one for each output that may be free of the interferer, while there is one.
    """

    def __init__(self, resources: ResourceGrid, streams: list[Stream]) -> None:
        self._resources, self._streams = resources, streams
        self._order = order_of(resources.numerology)
        self._hop = streams[0].frame_size // 2
        self.due = streams[0].received + self._hop
        self.scanners: list[Scanner] = []
        self._taps: Array | None = None
        self._energies = np.zeros(len(streams))
        self._age = 0

    def step(self) -> None:
        energies = power(self._samples(self.due - self._hop)).sum(axis=1)
        has_risen = np.any(energies > _CHANGE * self._energies)
        has_fallen = np.any(self._energies > _CHANGE * energies)
        self._energies, self._age = energies, self._age + 1
        if has_fallen:  # a preamble that began under the interferer needs this filter to its end
            self._age = _RENEW_EVERY - _HOPS_AFTER_FALL
        if self._age >= _RENEW_EVERY or (has_risen and self._taps is None):
            self._renew(restart=False)
        nulled = self._nulled()
        is_stale = np.any(power(nulled).sum(axis=1) > _STALE) and self._age > 0
        if is_stale:
            self._renew(restart=True)
            nulled = self._nulled()
        if is_stale:  # this hop may have held both sources
            self._age = _RENEW_EVERY
        for scanner, samples in zip(self.scanners, nulled, strict=True):
            while samples.size:
                samples = samples[scanner.feed(samples) :]
        self.due += self._hop

    def _renew(self, restart: bool) -> None:
        self._age = 0
        taps = whitening_filter(self._samples(self.due - self._hop), self._order)
        if taps is None:
            self.scanners, self._taps = [], None
            return
        self._taps = nulling_taps(taps)
        if restart or not self.scanners:  # a preamble may have begun before the interferer
            lead = (PREAMBLE_PERIODS + 1) * self._resources.numerology.period
            self.scanners = [
                Scanner(self._resources, self.due - self._hop - lead) for _ in self._taps
            ]
            for scanner in self.scanners:
                scanner.stream.spare_all()

    def _nulled(self) -> Array:
        """The samples that the scanners lack: (outputs, n)."""
        if self._taps is None:
            return np.zeros((0, 0), complex)
        return filtered(self._taps, self._samples(self.scanners[0].stream.received - self._order))

    def _samples(self, first: int) -> Array:
        return np.array([stream.take(first, self.due - first) for stream in self._streams])
