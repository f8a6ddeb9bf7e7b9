"""Runs the search over a stream, and acquires the candidates that it finds."""

import math
from collections import deque
from typing import NamedTuple

from ....common.arrays import Array
from ...format.resource_grid import PREAMBLE_PERIODS, ResourceGrid
from ..clean.impulses import blank_impulses
from ..clean.stream import Stream
from . import clock
from .confirmation import confirm_preamble
from .preamble_search import SLICES, PreambleSearch

# A preamble is found a period after it ends, and may have begun half a period before it seemed to.
_HISTORY_PERIODS = PREAMBLE_PERIODS + 2


class Acquisition(NamedTuple):
    # The position of the FFT window on the preamble's last four periods.
    start: int
    # In cycles for each of the sender's samples.
    cfo: float
    # The sender's samples come 1 + `drift` of ours apart.
    drift: float
    # The share of the delay profile that lies within one prefix.
    focus: float


class Scanner:
    """A candidate is a position at which the search knew of a preamble, a period after its end."""

    def __init__(self, resources: ResourceGrid, position: int = 0, more_periods: int = 0) -> None:
        """It keeps `more_periods` of history than the search needs."""
        sizes = resources.numerology
        self._period = sizes.period
        self.stream = Stream(
            sizes.fft_size, (_HISTORY_PERIODS + more_periods) * sizes.period, position
        )
        self._search = PreambleSearch(sizes.fft_size)
        self._searched = position
        self._candidates: deque[int] = deque()

    def feed(self, samples: Array) -> int:
        """Take some of `samples`, and return how many. Do all that is due before the next."""
        taken = self.stream.feed(samples)
        slice_size = self._period // SLICES
        num_slices = (self.stream.end - self._searched) // slice_size
        if num_slices > 0:
            first, count = self._searched - self._period, self._period + num_slices * slice_size
            peaks = self._search.advance(self.stream.take(first, count).reshape(-1, slice_size))
            self._candidates.extend((self._searched + (peaks + 1) * slice_size).tolist())
            self._searched += num_slices * slice_size
        return taken

    @property
    def next_candidate(self) -> float:
        return self._candidates[0] if self._candidates else math.inf

    def take_candidate(self) -> int:
        return self._candidates.popleft()

    def acquire(self, resources: ResourceGrid, candidate: int) -> Acquisition | None:
        """If the candidate is the preamble of that grid."""
        sizes = resources.numerology
        first = candidate - (PREAMBLE_PERIODS + 1) * sizes.period + sizes.period // 2
        preamble = confirm_preamble(
            resources, blank_impulses(self.stream.take(first, sizes.fft_size))
        )
        if preamble is None:
            return None
        start = first + preamble.centre + sizes.period - sizes.cp_len // 2
        margin = clock.margin(sizes.fft_size)
        periods = self.stream.take(start - margin, sizes.fft_size + 2 * margin)
        drift = clock.estimate_drift(periods, sizes.fft_size)
        return Acquisition(start, preamble.cfo * (1 + drift), drift, preamble.focus)
