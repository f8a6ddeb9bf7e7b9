"""A stream of samples to packets, with the same result however the stream is cut."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...chain.foreign import UserFunction
from ...common.arrays import Array
from ..format.frame import Frame
from ..format.header import Header
from ..format.layout import num_symbols
from .decoder import Decoder
from .pace import FULL_EFFORT, Pace
from .report import report
from .scanner import Scanner
from .tracker import Tracker

if TYPE_CHECKING:
    from ....modem.numerology import Numerology

# The fields of a `vofdm.Packet`.
Fields = dict[str, Any]


@dataclass(eq=False)
class _Burst:
    tracker: Tracker
    # In symbols. Until there is a header, as many as one may take.
    length: int
    header: Header | None = None

    @property
    def is_read(self) -> bool:
        return len(self.tracker.burst.symbols) >= self.length


class Receiver:
    """Returns a packet for every good header, with `crc_ok` saying whether its payload is right.

    The search goes on during a packet. A new header ends any packet still open, so one that
    was cut short, or that claims a false length, costs no other.
    """

    def __init__(self, numerology: Numerology, detector: str | UserFunction, threads: int) -> None:
        """`threads` is for the C++ kernel. Python's would only take turns."""
        self._frame = Frame(numerology)
        self._scanner = Scanner(self._frame)
        self._decoder = Decoder(self._frame, detector)
        self._bursts: list[_Burst] = []
        self._counters = {"detected": 0, "header_good": 0, "crc_good": 0}
        self._pace, self._hurried = Pace(), 0

    def set_live_rate(self, rate: float) -> None:
        self._pace.rate = rate

    def hurried(self) -> int:
        return self._hurried

    def counters(self) -> dict[str, int]:
        return dict(self._counters)

    @property
    def in_burst(self) -> bool:
        return bool(self._bursts) or self._scanner.stream.cleaning

    def push(self, samples: Array) -> list[Fields]:
        stream, packets = self._scanner.stream, []
        position = stream.received
        self._pace.resume()
        for _ in self._scanner.feed(samples):
            self._pace.advance(stream.received - position)
            position = stream.received
            packets += self._advance()
        self._pace.advance(0)
        return packets

    def flush(self) -> list[Fields]:
        """End the stream, giving a packet that lacks only its last samples a chance."""
        stream = self._scanner.stream
        end, silence = stream.received, self._frame.numerology.period
        packets = self.push(np.zeros(silence, complex))
        while stream.end < end + silence:
            packets += self.push(np.zeros(silence, complex))
        packets += [self._finish(burst) for burst in self._bursts if burst.header]
        self._scanner, self._bursts = Scanner(self._frame, end), []
        return packets

    def _advance(self) -> list[Fields]:
        """Handle everything that the samples allow, in the order in which it became possible."""
        scanner = self._scanner
        packets: list[Fields] = []
        while True:
            burst = min(self._bursts, key=lambda each: each.tracker.window.due, default=None)
            due = burst.tracker.window.due if burst else math.inf
            if scanner.alarms and scanner.alarms[0] < due:
                if tracker := scanner.lock():
                    self._counters["detected"] += 1
                    self._bursts.append(_Burst(tracker, self._decoder.header_symbols))
            elif burst and due <= scanner.stream.end:
                packets += [] if burst.tracker.window.postpone() else self._read_symbol(burst)
            else:
                return packets

    def _read_symbol(self, burst: _Burst) -> list[Fields]:
        burst.tracker.demodulate()
        ended = []
        if not burst.header and (header := self._decoder.header(burst.tracker.burst)):
            self._counters["header_good"] += 1
            ended = [other for other in self._bursts if other.header]
            burst.header, burst.length = header, num_symbols(self._frame, header)
        if burst.is_read:
            ended.append(burst)
        self._bursts = [other for other in self._bursts if other not in ended]
        return [self._finish(each) for each in ended if each.header]

    def _finish(self, burst: _Burst) -> Fields:
        header = burst.header
        assert header is not None
        while not burst.is_read and burst.tracker.window.has_samples:
            burst.tracker.demodulate()
        rounds = self._pace.rounds
        decoded = self._decoder.payload(header, burst.tracker.burst, rounds)
        self._hurried += rounds < FULL_EFFORT and not decoded.payload.good
        self._counters["crc_good"] += decoded.payload.good
        return report(self._frame, header, burst.tracker.burst, decoded)
