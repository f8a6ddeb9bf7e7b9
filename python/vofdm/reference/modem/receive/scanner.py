"""Holds the recent stream, and finds the bursts in it."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Array
from ..format.frame import PREAMBLE_PERIODS, Frame
from .sync import SLICES, PreambleSearch, acquire
from .tracker import Tracker

_CHUNK = 1 << 16
# Larger samples would overflow single precision when squared and summed.
_MAX_SAMPLE = 1e12
# A preamble is found a period after it ends, and may have begun half a period before it seemed to.
_HISTORY_PERIODS = PREAMBLE_PERIODS + 2


class Scanner:
    """`alarms` are the positions at which the search knew of a preamble. `end` is the stream's."""

    def __init__(self, frame: Frame, position: int = 0) -> None:
        self._frame = frame
        self._period = frame.numerology.period
        self._buffer: Array = np.zeros(_HISTORY_PERIODS * self._period, complex)
        self._search = PreambleSearch()
        self._searched = self.end = position
        self.alarms: deque[int] = deque()

    def feed(self, samples: Array) -> Iterator[None]:
        """Take `samples` a chunk at a time. After each, the caller handles all that is due."""
        period, size = self._period, self._period // SLICES
        for first in range(0, samples.size, _CHUNK):
            chunk = samples[first : first + _CHUNK]
            usable = np.maximum(np.abs(chunk.real), np.abs(chunk.imag)) < _MAX_SAMPLE
            kept = self._buffer[self._searched - _HISTORY_PERIODS * period - self.end :]
            self._buffer = np.append(kept, np.where(usable, chunk, 0))
            self.end += chunk.size
            if count := (self.end - self._searched) // size:
                slices = self._take(self._searched - period, period + count * size)
                found = self._search.advance(slices.reshape(-1, size))
                self.alarms.extend((self._searched + (found + 1) * size).tolist())
                self._searched += count * size
            yield

    def window(self, first: int) -> Array:
        """The samples of one FFT."""
        return self._take(first, self._frame.numerology.fft_size)

    def lock(self) -> Tracker | None:
        """Take the next alarm, and start to follow its burst if there is one."""
        first = self.alarms.popleft() - (PREAMBLE_PERIODS + 1) * self._period + self._period // 2
        if not (found := acquire(self._frame, self.window(first))):
            return None
        start = first + found.centre + self._period - self._frame.numerology.cp_len // 2
        return Tracker(self._frame, self.window(start), start, found.cfo)

    def _take(self, first: int, count: int) -> Array:
        return self._buffer[first - self.end :][:count]
