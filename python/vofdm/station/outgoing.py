"""The stream that a station sends: selective repeat, with incremental redundancy (hybrid ARQ).

A burst gets an ACK if its frame is whole. It gets a NACK if it was heard and damaged, and the next
burst then brings as much new parity as is missing. With neither, its bytes are cut anew.
"""

from dataclasses import dataclass

from .frames import DATA_HEAD_BYTES, Control, Data, Report
from .rate import OUTAGE_DB, Mode, RateControl, needed_for
from .settings import DEFAULT_BUFFER
from .spans import joined
from .transceiver import Transceiver, Turn

# Frames that may await an ACK or a NACK. Each adds a report to the acknowledgement.
# A receiver keeps the first number for HARQ. A peer with room for more bytes gets the second.
_HARQ_FRAMES, MAX_FRAMES = 32, 112
# With less than this share of what it needs, a frame is cheaper to cut anew than to complete.
_HOPELESS_SHARE = 0.4
# Parity beyond what is missing, as a share of the frame. More saves rounds, and wastes air.
_EXTRA_SHARE = 0.07
# HARQ gives up on a frame that fails with so much more than it needs, or after so many bursts.
_MAX_HARQ_SHARE, _MAX_HARQ_BURSTS = 1.4, 5
# Frames get shorter when a turn loses more of them whole. Less would shorten them for outages that
# frames of any length meet, and spend the air on preambles.
_TOLERATED_SHARE = 0.25
# A frame is not cut smaller than this for the sake of the turn's length.
_LEAST_BYTES = 16


@dataclass
class _Frame:
    offset: int
    payload: bytes
    sequence: int
    # Of its latest burst. The turn is 0 once the peer has answered that burst.
    mode: Mode
    turn: int
    bursts: int = 1
    # The bits of information that the peer holds, and where in the code word they end.
    carried: float = 0
    start: int = 0

    @property
    def end(self) -> int:
        return self.offset + len(self.payload) - DATA_HEAD_BYTES

    @property
    def needed(self) -> float:
        return needed_for(len(self.payload))

    @property
    def share(self) -> float:
        return self.carried / self.needed

    @property
    def has_exhausted_harq(self) -> bool:
        return self.bursts == _MAX_HARQ_BURSTS or self.share > _MAX_HARQ_SHARE


class Outgoing:
    def __init__(self, transceiver: Transceiver, rate: RateControl, capacity: int) -> None:
        self._transceiver, self._rate, self.capacity = transceiver, rate, capacity
        # The bytes from `acknowledged` on.
        self._buffer = bytearray()
        self.acknowledged = 0
        # The first byte that was never sent, and the first for which the peer has no room.
        self._fresh = self._limit = 0
        self._window = _HARQ_FRAMES
        self._lost: list[range] = []
        self._frames: list[_Frame] = []
        self.frames_sent = self.harq_bursts = self.frames_lost = 0

    @property
    def unacknowledged(self) -> int:
        return len(self._buffer)

    @property
    def has_bursts(self) -> bool:
        damaged = any(not frame.turn for frame in self._frames)
        return damaged or (len(self._frames) < self._window and bool(self._next_span()))

    @property
    def awaits_reports(self) -> bool:
        return any(frame.turn for frame in self._frames)

    def write(self, data: memoryview) -> int:
        taken = data[: self.capacity - len(self._buffer)]
        self._buffer += taken
        return len(taken)

    def fill(self, turn: Turn, number: int, source: int, target: int) -> None:
        """Add what fits to the turn of that number: parity first, then the oldest bytes."""
        for frame in [each for each in self._frames if not each.turn]:
            self._add_parity(frame, turn, number)
        worthwhile = self._rate.frame_bytes(turn.symbols_left) // 4
        while len(self._frames) < self._window and (span := self._next_span()):
            size = self._rate.frame_bytes(turn.symbols_left) - DATA_HEAD_BYTES
            if size < min(max(worthwhile, _LEAST_BYTES), len(span)) and not turn.is_empty:
                return
            span = span[: max(size, _LEAST_BYTES)]
            data = self._buffer[span.start - self.acknowledged : span.stop - self.acknowledged]
            payload = Data(source, target, span.start, bytes(data)).pack()
            mode = self._rate.data_mode(needed_for(len(payload)))
            sequence = turn.add(payload, mode)
            self._frames.append(_Frame(span.start, payload, sequence, mode, number))
            self._take(span)
            self.frames_sent += 1

    def acknowledge(self, control: Control) -> bool:
        """Says whether the peer heard the first of the bursts that it answers, if any."""
        reports = {report.sequence: report for report in control.reports}
        settled = [
            frame
            for frame in self._frames
            if frame.turn and (frame.turn <= control.heard_turn or frame.sequence in reports)
        ]
        heard = [frame for frame in settled if frame.sequence in reports]
        lost = [self._settle(frame, reports.get(frame.sequence)) for frame in settled]
        for frame in [each for each in self._frames if not each.turn][:-_HARQ_FRAMES]:
            self._give_up(frame)
        self._rate.learn(
            passed=[each.share for each in heard if reports[each.sequence].is_whole],
            failed=[each.share for each in heard if not reports[each.sequence].is_whole],
            may_probe=len(settled) <= _HARQ_FRAMES,
        )
        if sum(lost) > _TOLERATED_SHARE * len(settled):
            self._rate.shorten_frames()
        elif settled and not any(lost):
            self._rate.lengthen_frames()
        snrs_db = [reports[frame.sequence].snr_db for frame in heard]
        if control.snr_db is not None and not snrs_db:
            snrs_db = [control.snr_db]
        self._rate.forecast.add(snrs_db)
        self._advance(min(control.received, self._fresh))
        self._limit = control.received + control.room
        if control.room > DEFAULT_BUFFER:
            self._window = MAX_FRAMES
        return not settled or settled[0].sequence in reports

    def _settle(self, frame: _Frame, report: Report | None) -> bool:
        """Says whether the frame was lost to something that more parity would not have cured."""
        frame.turn = 0
        if report:
            frame.carried += self._rate.carried(frame.mode, report.snr_db)
            frame.start = self._transceiver.next_start(frame.payload, frame.mode, frame.start)
        if report and report.is_whole:
            self._frames.remove(frame)
        elif frame.has_exhausted_harq or frame.share < _HOPELESS_SHARE:
            self._give_up(frame)
            return not report or report.snr_db <= OUTAGE_DB or frame.has_exhausted_harq
        return False

    def _add_parity(self, frame: _Frame, turn: Turn, number: int) -> None:
        extra = _EXTRA_SHARE * frame.bursts * frame.needed
        mode = self._rate.data_mode(max(frame.needed - frame.carried, 0) + extra)
        if mode.num_symbols <= turn.symbols_left:
            turn.add(frame.payload, mode, frame.sequence, frame.start)
            frame.mode, frame.turn, frame.bursts = mode, number, frame.bursts + 1
            self.harq_bursts += 1
        elif turn.is_empty:  # it would not fit in any turn
            self._give_up(frame)

    def _give_up(self, frame: _Frame) -> None:
        self._frames.remove(frame)
        self.frames_lost += 1
        self._lost = joined([*self._lost, range(frame.offset, frame.end)])

    def _next_span(self) -> range:
        if self._lost:
            return self._lost[0]
        return range(self._fresh, min(self.acknowledged + len(self._buffer), self._limit))

    def _take(self, span: range) -> None:
        self._fresh = max(self._fresh, span.stop)
        self._forget_lost_before(span.stop)

    def _advance(self, received: int) -> None:
        if received > self.acknowledged:
            del self._buffer[: received - self.acknowledged]
            self.acknowledged = received
        self._frames = [frame for frame in self._frames if frame.end > self.acknowledged]
        self._forget_lost_before(self.acknowledged)

    def _forget_lost_before(self, offset: int) -> None:
        trimmed = (range(max(span.start, offset), span.stop) for span in self._lost)
        self._lost = [span for span in trimmed if span]
