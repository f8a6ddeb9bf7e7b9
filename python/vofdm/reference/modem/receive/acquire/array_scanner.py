"""Searches each antenna alone, and with several also the combination that nulls an interferer."""

import math
from collections import deque

from ....common.arrays import Array
from ...format.resource_grid import ResourceGrid
from .nulled_search import NulledSearch
from .scanner import Acquisition, Scanner

# Bursts that are remembered, so that no other search finds them again.
_REMEMBERED = 4


class ArrayScanner:
    """Coherent antennas share their carrier offset and clock, but not always their timing."""

    def __init__(self, resources: ResourceGrid, antennas: int, position: int = 0) -> None:
        self._resources = resources
        self._scanners = [Scanner(resources, position) for _ in range(antennas)]
        self.streams = [scanner.stream for scanner in self._scanners]
        self._nulled = NulledSearch(resources, self.streams) if antennas > 1 else None
        # The candidate and the start of each.
        self._found: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)

    @property
    def end(self) -> int:
        return min(stream.end for stream in self.streams)

    @property
    def due(self) -> float:
        """How far the streams must reach for the next step."""
        candidates = min(scanner.next_candidate for scanner in self._searching)
        return min(candidates, self._nulled.due if self._nulled else math.inf)

    @property
    def lag(self) -> int:
        """How much later than one antenna's the last search may know of a preamble."""
        return self.streams[0].frame_size // 2 if self._nulled else 0

    def feed(self, samples: Array) -> int:
        """Take some of the (antennas, n) samples, and return how many. Do all that is due first."""
        taken = [scanner.feed(row) for scanner, row in zip(self._scanners, samples, strict=True)]
        return taken[0]

    def step(self) -> list[Acquisition]:
        """Do what is due. If that finds a new burst, there is an acquisition for each antenna."""
        sizes = self._resources.numerology
        scanner = min(self._searching, key=lambda each: each.next_candidate)
        if self._nulled and self._nulled.due < scanner.next_candidate:
            self._nulled.step()
            return []
        candidate = scanner.take_candidate()
        if any(abs(candidate - other) < sizes.period // 4 for other, _ in self._found):
            return []
        if scanner in self._scanners:
            found = [each.acquire(self._resources, candidate) for each in self._scanners]
        else:
            found = [scanner.acquire(self._resources, candidate)] * len(self._scanners)

        best = max(filter(None, found), key=lambda each: each.focus, default=None)
        if not best or any(abs(best.start - start) < sizes.period // 2 for _, start in self._found):
            return []
        self._found.append((candidate, best.start))
        return [self._with_own_timing(best, own) for own in found]

    @property
    def _searching(self) -> list[Scanner]:
        return self._scanners + (self._nulled.scanners if self._nulled else [])

    def _with_own_timing(self, best: Acquisition, own: Acquisition | None) -> Acquisition:
        """Only if it is far off, as after a long cable: noise correlates within one window only."""
        sizes = self._resources.numerology
        if own and sizes.cp_len // 4 < abs(own.start - best.start) < sizes.period // 2:
            return best._replace(start=own.start)
        return best
