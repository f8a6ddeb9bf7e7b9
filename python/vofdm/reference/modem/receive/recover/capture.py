"""A burst's samples, kept as they were received."""

import numpy as np

from ....common.arrays import Array
from ...format.resource_grid import ResourceGrid
from ..clean.stream import Stream
from ..track.array_tracker import ArrayTracker


class Capture:
    """It begins with the preamble, at the position `first`, and keeps how the burst was read."""

    def __init__(
        self, resources: ResourceGrid, streams: list[Stream], tracker: ArrayTracker
    ) -> None:
        self.acquisitions, self.taps = tracker.acquisitions, tracker.taps
        start = self.acquisitions[0].start
        self.first = start - resources.numerology.period
        self._streams = streams
        self.end = self.first
        self._pieces: list[Array] = []
        self.extend(start + resources.numerology.fft_size)

    def extend(self, end: int) -> None:
        """Up to that position, while the streams still have the samples."""
        span = self.end, end - self.end
        self._pieces.append(
            np.array([each.take(*span) + each.removed(*span) for each in self._streams])
        )
        self.end = end

    def samples(self) -> Array:
        """(antennas, n)"""
        return np.hstack(self._pieces)
