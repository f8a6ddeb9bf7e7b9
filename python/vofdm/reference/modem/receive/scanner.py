"""Finds the bursts in a stream."""

from collections import deque
from collections.abc import Iterator

from ...common.arrays import Array
from ..format.frame import PREAMBLE_PERIODS, Frame
from .excision import blank
from .preamble_search import SLICES, PreambleSearch
from .stream import Stream
from .sync import Acquisition, acquire
from .tracker import Tracker

# A preamble is found a period after it ends, and may have begun half a period before it seemed to.
_HISTORY_PERIODS = PREAMBLE_PERIODS + 2
# What is left of an interferer can repeat, but no channel explains it.
_LEAST_SNR_DB = -15


class Scanner:
    """`alarms` are the positions at which the search knew of a preamble."""

    def __init__(self, frame: Frame, position: int = 0) -> None:
        self._frame = frame
        self._period = frame.numerology.period
        self.stream = Stream(frame.numerology.fft_size, _HISTORY_PERIODS * self._period, position)
        self._search = PreambleSearch(frame.numerology.fft_size)
        self._searched = position
        self.alarms: deque[int] = deque()

    def feed(self, samples: Array) -> Iterator[None]:
        """Take `samples` a chunk at a time. After each, the caller handles all that is due."""
        period, size, stream = self._period, self._period // SLICES, self.stream
        while samples.size:
            samples = samples[stream.feed(samples) :]
            if count := (stream.end - self._searched) // size:
                slices = stream.take(self._searched - period, period + count * size)
                found = self._search.advance(slices.reshape(-1, size))
                self.alarms.extend((self._searched + (found + 1) * size).tolist())
                self._searched += count * size
            yield

    def lock(self) -> Tracker | None:
        """Take the next alarm, and start to follow its burst if there is one."""
        alarm = self.alarms.popleft()
        found = self.acquire(self._frame, alarm)
        return self.follow(self._frame, alarm, found) if found else None

    def acquire(self, frame: Frame, alarm: int) -> Acquisition | None:
        """If the burst that raised `alarm` has the preamble of `frame`."""
        samples = self.stream.take(self._looked_from(alarm), frame.numerology.fft_size)
        return acquire(frame, blank(samples))

    def follow(self, frame: Frame, alarm: int, found: Acquisition) -> Tracker | None:
        start = (
            self._looked_from(alarm) + found.centre + self._period - frame.numerology.cp_len // 2
        )
        tracker = Tracker(frame, self.stream, start, found.cfo)
        return tracker if tracker.burst.snr_db > _LEAST_SNR_DB else None

    def _looked_from(self, alarm: int) -> int:
        return alarm - (PREAMBLE_PERIODS + 1) * self._period + self._period // 2
