"""A stream of samples to packets, with the same result however the stream is cut."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...numerology import Numerology
from ..arrays import Array
from .decoder import Decoder, Payload
from .frame import PREAMBLE_PERIODS, Frame
from .header import Header
from .sync import SLICES, PreambleSearch, acquire
from .tracker import Symbol, Tracker

_CHUNK = 1 << 16
# Larger samples would overflow single precision when squared and summed.
_MAX_SAMPLE = 1e12
# A preamble is found a period after it ends, and may have begun half a period before it seemed to.
_HISTORY_PERIODS = PREAMBLE_PERIODS + 2


@dataclass(frozen=True, eq=False)
class Packet:
    """A received packet.

    `offset` is the burst's first sample in the stream, along its earliest path, and `delays`
    count samples from there. `gains` are those of the strongest paths. `cfo` is in cycles a
    sample, `snr_db` is over the whole sample rate, and `evm` is the RMS error of `symbols`,
    a sample of the equalised points.
    """

    payload: bytes = field(repr=False)
    offset: int
    snr_db: float
    cfo: float
    delays: Array
    gains: Array
    evm: float
    symbols: Array = field(repr=False)
    sequence: int
    modulation: str
    code_rate: str
    crc_ok: bool


@dataclass(eq=False)
class _Burst:
    tracker: Tracker
    cfo: float
    header: Header | None = None
    length: int = 1
    symbols: list[Symbol] = field(default_factory=list)


class Receiver:
    """Returns a packet for every good header, with `crc_ok` saying whether its payload is right.

    The search goes on during a packet. A new header ends any packet still open, so one that
    was cut short, or that claims a false length, costs no other.
    """

    def __init__(self, numerology: Numerology, detector: str, threads: int) -> None:
        """`threads` is for the C++ kernel. Python's would only take turns."""
        self._sizes = numerology
        self._frame = Frame(numerology)
        self._decoder = Decoder(self._frame, detector)
        self._counters = {"detected": 0, "header_good": 0, "crc_good": 0}
        self._buffer: Array
        self._restart(0)

    def counters(self) -> dict[str, int]:
        return dict(self._counters)

    def push(self, samples: Array) -> list[Packet]:
        packets = []
        for first in range(0, samples.size, _CHUNK):
            chunk = samples[first : first + _CHUNK]
            usable = np.maximum(np.abs(chunk.real), np.abs(chunk.imag)) < _MAX_SAMPLE
            self._buffer = np.append(self._buffer, np.where(usable, chunk, 0))
            packets += self._advance()
        return packets

    def flush(self) -> list[Packet]:
        """End the stream, giving a packet that lacks only its last samples a chance."""
        end = self._end
        packets = self.push(np.zeros(self._sizes.period, complex))
        packets += [self._finish(burst) for burst in self._bursts if burst.header]
        self._restart(end)
        return packets

    @property
    def _end(self) -> int:
        return self._start + self._buffer.size

    def _restart(self, position: int) -> None:
        self._buffer = np.zeros(_HISTORY_PERIODS * self._sizes.period, complex)
        self._start = position - self._buffer.size
        self._searched = position
        self._search = PreambleSearch()
        self._bursts: list[_Burst] = []

    def _take(self, first: int, count: int) -> Array:
        return self._buffer[first - self._start :][:count]

    def _advance(self) -> list[Packet]:
        """Handle everything that the samples allow, in the order in which it became possible."""
        alarms = self._find_preambles()
        packets: list[Packet] = []
        while True:
            burst = min(self._bursts, key=lambda each: each.tracker.window, default=None)
            due = burst.tracker.window + self._sizes.fft_size if burst else math.inf
            if alarms and alarms[0] < due:
                self._open(alarms.popleft())
            elif burst and due <= self._end:
                packets += self._read_symbol(burst)
            else:
                break
        keep = self._searched - _HISTORY_PERIODS * self._sizes.period
        self._buffer, self._start = self._buffer[keep - self._start :], keep
        return packets

    def _find_preambles(self) -> deque[int]:
        """The positions at which the search knew of a preamble."""
        period = self._sizes.period
        size = period // SLICES
        first, count = self._searched, (self._end - self._searched) // size
        if not count:
            return deque()
        self._searched += count * size
        slices = self._take(first - period, period + count * size).reshape(-1, size)
        return deque(first + (int(index) + 1) * size for index in self._search.advance(slices))

    def _open(self, alarm: int) -> None:
        sizes = self._sizes
        first = alarm - (PREAMBLE_PERIODS + 1) * sizes.period + sizes.period // 2
        if found := acquire(self._frame, self._take(first, sizes.fft_size)):
            self._counters["detected"] += 1
            window = first + found.centre + sizes.period - sizes.cp_len // 2
            tracker = Tracker(self._frame, self._take(window, sizes.fft_size), window, found.cfo)
            self._bursts.append(_Burst(tracker, found.cfo))

    def _read_symbol(self, burst: _Burst) -> list[Packet]:
        tracker = burst.tracker
        burst.symbols.append(tracker.demodulate(self._take(tracker.window, self._sizes.fft_size)))
        ended = []
        if not burst.header and (header := self._decoder.header(burst.symbols[0])):
            self._counters["header_good"] += 1
            ended = [other for other in self._bursts if other.header]
            burst.header, burst.length = header, self._frame.num_symbols(header)
        if len(burst.symbols) == burst.length:
            ended.append(burst)
        self._bursts = [other for other in self._bursts if other not in ended]
        return [self._finish(each) for each in ended if each.header]

    def _finish(self, burst: _Burst) -> Packet:
        header = burst.header
        assert header is not None
        whole = len(burst.symbols) == burst.length
        payload = self._decoder.payload(header, burst.symbols) if whole else Payload(b"", False)
        self._counters["crc_good"] += payload.good
        offset, delays, gains = burst.tracker.paths()
        symbols, evm = self._decoder.equalized(header, burst.symbols)
        measured = (offset, burst.tracker.snr_db, burst.cfo, delays, gains, evm, symbols)
        return Packet(
            payload.data,
            *measured,
            header.sequence,
            header.modulation,
            header.code_rate,
            payload.good,
        )
