"""The stream that a station receives: its pieces put in order, and reports of what was heard."""

from .frames import Data, Report
from .outgoing import MAX_FRAMES
from .spans import joined

# Damaged frames of other stations are reported too, since nothing tells them from the peer's.
_MAX_REPORTS = MAX_FRAMES + 8


class Incoming:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        # The bytes from the first that is unread, with zeros in the holes.
        self._buffer = bytearray()
        self._read = 0
        # Those that have come in order, and the spans that have come beyond a hole.
        self.received = 0
        self._early: list[range] = []
        # What the peer was last told there is room for, as an offset in the stream.
        self._promised = capacity
        # Each with the turn of ours that first carried it, or 0.
        self._reports: dict[int, tuple[Report, int]] = {}

    @property
    def room(self) -> int:
        return self._read + self.capacity - self.received

    @property
    def has_reopened(self) -> bool:
        """Whether the peer may be waiting for room that there is now."""
        return 2 * (self._promised - self.received) < self.capacity <= 2 * self.room and (
            4 * (self._read + self.capacity - self._promised) >= self.capacity
        )

    def read(self, most: int | None) -> bytes:
        count = self.received - self._read
        count = count if most is None else min(count, most)
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        self._read += count
        return data

    def add(self, frame: Data) -> bool:
        """Says whether there was room for it."""
        first, end = max(frame.offset, self.received), frame.offset + len(frame.data)
        if end > self._read + self.capacity:
            return False
        if first < end:
            self._buffer += bytes(max(end - self._read - len(self._buffer), 0))
            self._buffer[first - self._read : end - self._read] = frame.data[first - frame.offset :]
            self._join(range(first, end))
        return True

    def note(self, report: Report) -> None:
        earlier = self._reports.pop(report.sequence, None)
        if earlier and earlier[0].is_whole:  # parity that was no longer needed
            report = report._replace(is_whole=True)
        self._reports[report.sequence] = report, 0
        if len(self._reports) > _MAX_REPORTS:
            del self._reports[next(iter(self._reports))]

    def reports_for(self, turn: int) -> tuple[Report, ...]:
        """They are repeated until the peer has heard a turn that carried them."""
        self._promised = self._read + self.capacity
        self._reports = {key: (each, first or turn) for key, (each, first) in self._reports.items()}
        return tuple(report for report, _ in self._reports.values())

    def forget_reports(self, heard_turn: int) -> None:
        self._reports = {
            key: (report, first)
            for key, (report, first) in self._reports.items()
            if not 0 < first <= heard_turn
        }

    def _join(self, new: range) -> None:
        in_order, *self._early = joined([range(self.received), *self._early, new])
        self.received = in_order.stop
