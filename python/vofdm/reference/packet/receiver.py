"""A stream of samples to packets, with the same result however the stream is cut."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...numerology import Numerology
from ..arrays import Array
from .decoder import Decoder, Payload
from .frame import Frame
from .header import Header
from .scanner import Scanner
from .tracker import Symbol, Tracker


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
        self._frame = Frame(numerology)
        self._scanner = Scanner(self._frame)
        self._decoder = Decoder(self._frame, detector)
        self._bursts: list[_Burst] = []
        self._counters = {"detected": 0, "header_good": 0, "crc_good": 0}

    def counters(self) -> dict[str, int]:
        return dict(self._counters)

    @property
    def in_burst(self) -> bool:
        return bool(self._bursts)

    def push(self, samples: Array) -> list[Packet]:
        return [packet for _ in self._scanner.feed(samples) for packet in self._advance()]

    def flush(self) -> list[Packet]:
        """End the stream, giving a packet that lacks only its last samples a chance."""
        end = self._scanner.end
        packets = self.push(np.zeros(self._frame.numerology.period, complex))
        packets += [self._finish(burst) for burst in self._bursts if burst.header]
        self._scanner, self._bursts = Scanner(self._frame, end), []
        return packets

    def _advance(self) -> list[Packet]:
        """Handle everything that the samples allow, in the order in which it became possible."""
        scanner = self._scanner
        packets: list[Packet] = []
        while True:
            burst = min(self._bursts, key=lambda each: each.tracker.due, default=None)
            due = burst.tracker.due if burst else math.inf
            if scanner.alarms and scanner.alarms[0] < due:
                if tracker := scanner.lock():
                    self._counters["detected"] += 1
                    self._bursts.append(_Burst(tracker))
            elif burst and due <= scanner.end:
                packets += self._read_symbol(burst)
            else:
                return packets

    def _read_symbol(self, burst: _Burst) -> list[Packet]:
        burst.symbols.append(burst.tracker.demodulate(self._scanner.window(burst.tracker.window)))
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
        measured = (offset, burst.tracker.snr_db, burst.tracker.cfo, delays, gains, evm, symbols)
        return Packet(
            payload.data,
            *measured,
            header.sequence,
            header.modulation,
            header.code_rate,
            payload.good,
        )
