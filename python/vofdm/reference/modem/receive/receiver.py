"""The order of the receiver's steps."""

import math
from typing import Any

import numpy as np

from ...chain.user_supplied import UserFunction
from ...common.arrays import Array
from ..format.header import Header
from ..format.layout import num_symbols
from ..format.numerology import Numerology
from ..format.resource_grid import ResourceGrid
from . import plan
from .acquire.array_scanner import ArrayScanner
from .decode.budget import MAX_ITERATIONS, IterationBudget
from .decode.decoder import Decoder
from .open_burst import OpenBurst
from .recover.capture import Capture
from .recover.slips import MAX_SLIP
from .repeats import Repeats
from .report.report import report
from .track.array_tracker import ArrayTracker, track_array

# The fields of a `vofdm.Packet`.
Fields = dict[str, Any]


class Receiver:
    """Returns a packet for every good header, with `crc_ok` saying whether its payload is right.

    Every step is due at a fixed position in the stream, so the result is the same however the
    stream is cut. The search goes on during a packet. As many packets may be open as there are
    antennas to tell them apart, and a further header ends the oldest. So one that was cut short,
    or that claims a false length, costs no other.
    """

    def __init__(
        self, numerology: Numerology, detector: str | UserFunction, threads: int, antennas: int = 1
    ) -> None:
        """`threads` is for the C++ kernel. Python's would only take turns."""
        self._resources = ResourceGrid(numerology)
        self._antennas = antennas
        self._scanner = ArrayScanner(self._resources, antennas)
        self._decoder = Decoder(self._resources, detector)
        self._budget = IterationBudget()
        self._bursts: list[OpenBurst] = []
        self._counters = {"detected": 0, "header_good": 0, "crc_good": 0}
        self._hurried = 0
        self._repeats = Repeats(numerology, antennas)

    def set_live_rate(self, rate: float) -> None:
        self._budget.sample_rate = rate

    def hurried(self) -> int:
        return self._hurried

    def counters(self) -> dict[str, int]:
        return dict(self._counters)

    @property
    def in_burst(self) -> bool:
        """Whether a packet could come of the samples so far, if the stream ended here."""
        lagging = self._scanner.lag or any(each.excising for each in self._scanner.streams)
        return bool(self._bursts or lagging)

    def samples_awaited(self) -> int:
        """Those to the end of the bursts that are open, or to a header's next symbol. 0 if none."""
        size, received = (
            self._resources.numerology.symbol_samples,
            self._scanner.streams[0].received,
        )
        return max((max(each.last_due(size) - received, 1) for each in self._bursts), default=0)

    def push(self, samples: Array) -> list[Fields]:
        """(antennas, n), or (n,) for one."""
        samples = np.atleast_2d(samples)
        packets = []
        self._budget.resume()
        while samples.size:
            taken = self._scanner.feed(samples)
            samples = samples[:, taken:]
            self._budget.advance(taken)
            packets += self._run_due_steps()
        self._budget.advance(0)
        return packets

    def flush(self) -> list[Fields]:
        """End the stream, giving a chance to a packet that lacks only a few of its samples."""
        end, period = self._scanner.streams[0].received, self._resources.numerology.period
        packets = []
        while self._scanner.end < end + period + self._scanner.lag + (
            MAX_SLIP if self._packets() else 0
        ):
            packets += self.push(np.zeros((self._antennas, period), complex))
        # A header that waits for the excision would wait for ever.
        while waiting := [
            each for each in self._bursts if not each.header and each.tracker.has_samples
        ]:
            packets += self._read_symbol(waiting[0])
        for burst in list(self._bursts):
            packets += self._close(burst)
        self._scanner = ArrayScanner(self._resources, self._antennas, end)
        return packets

    def _packets(self) -> list[OpenBurst]:
        """The open bursts that have a header."""
        return [burst for burst in self._bursts if burst.header]

    def _run_due_steps(self) -> list[Fields]:
        """Do everything that the samples allow, in the order in which it became possible."""
        packets: list[Fields] = []
        while True:
            burst = min(self._bursts, key=lambda each: each.tracker.due, default=None)
            due = burst.tracker.due if burst else math.inf
            if min(due, self._scanner.due) > self._scanner.end:
                return packets
            if burst is None or self._scanner.due < due:
                self._search()
            elif not burst.tracker.wait_for_excision():
                packets += self._read_symbol(burst)

    def _search(self) -> None:
        acquisitions = self._scanner.step()
        if acquisitions and (
            tracker := track_array(self._resources, self._scanner.streams, acquisitions)
        ):
            self._counters["detected"] += 1
            self._open(tracker, is_alternative=False)

    def _open(self, tracker: ArrayTracker, is_alternative: bool) -> None:
        capture = Capture(self._resources, self._scanner.streams, tracker)
        self._bursts.append(
            OpenBurst(tracker, capture, self._decoder.max_header_symbols, is_alternative)
        )

    def _read_symbol(self, burst: OpenBurst) -> list[Fields]:
        burst.read_symbol()
        packets = []
        if burst.header is None and (header := self._decoder.decode_header(burst.tracker.burst)):
            packets += self._accept(burst, header)
        for tracker in burst.alternatives(self._resources, self._scanner.streams):
            self._open(tracker, is_alternative=True)
        if burst.is_complete:
            packets += self._close(burst)
        return packets

    def _accept(self, burst: OpenBurst, header: Header) -> list[Fields]:
        """Returns the packet that it ends, if any."""
        self._counters["header_good"] += 1
        earlier = self._packets()
        ended = self._close(earlier[0]) if len(earlier) == self._antennas else []
        burst.header, burst.length = header, num_symbols(self._resources, header)
        # Other readings of the same preamble are now needless.
        reach = 2 * self._resources.numerology.period
        self._bursts = [
            each
            for each in self._bursts
            if each.header or abs(each.capture.first - burst.capture.first) > reach
        ]
        return ended

    def _close(self, burst: OpenBurst) -> list[Fields]:
        """Its packet, if it has a header."""
        self._bursts.remove(burst)
        if burst.header is None:
            return []
        while not burst.is_complete and burst.tracker.has_samples:
            burst.read_symbol()
        iterations, capture = self._budget.iterations, burst.capture if burst.is_complete else None
        planned = plan.attempts(
            self._resources,
            burst.header,
            burst.tracker.burst,
            capture,
            iterations,
            self._decoder.is_iterative,
        )
        tracked, decoded = plan.first_that_decodes(self._decoder, burst.header, planned)
        packet = report(self._resources, burst.header, tracked, decoded)
        if self._repeats.is_repeat(packet, burst.length):
            self._counters["detected"] -= 1
            self._counters["header_good"] -= 1
            return []
        if decoded.payload.crc_ok:
            self._counters["crc_good"] += 1
        elif iterations < MAX_ITERATIONS:
            self._hurried += 1
        return [packet]
