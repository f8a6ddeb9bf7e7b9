"""Bytes to tagged bursts. `vofdm.stream_tx` documents the block."""

import math
import time

import numpy as np
import pmt
from gnuradio import gr

from .. import limits
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from .base import InputEnd
from .burst_sender import BurstSender, Job
from .length_pmt import length_in
from .time_pmt import time_from_pmt

_TIME = pmt.intern("tx_time")


class StreamTx(BurstSender, gr.basic_block):
    def __init__(
        self,
        numerology: Numerology,
        modulation: str,
        code_rate: str,
        pad_before: int,
        pad_after: int,
        pad_multiple: int,
        flush: int,
        payload_size: int,
        length_tag: str,
        max_wait: float,
        full_power: bool,
    ) -> None:
        super().__init__("stream_tx", [np.uint8], [np.complex64])
        padding = pad_before, pad_after, pad_multiple, flush
        self.set_up(numerology, modulation, code_rate, padding, full_power)
        self._payload_size, self._length_tag, self._max_wait = payload_size, length_tag, max_wait
        self._input: Array = np.zeros(0, np.uint8)
        self._payload = b""
        self._time: tuple[int, float] | None = None
        self._used = self._bytes = 0
        self._tagged = 0  # bytes of the tagged packet that are still to come
        self._since = math.inf
        self.input_end = InputEnd(self)
        self._warned_of_gap = self._warned_of_size = False
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def counters(self) -> dict[str, int]:
        return {"sent": self.sent, "bytes": self._bytes}

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self.busy or self._payload else 1]

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        self._input, self._used = input_items[0], 0
        produced = self.send(output_items[0])
        self.consume_each(self._used)
        return produced

    def next_job(self) -> Job | None:
        if not (self._gather() or self._is_overdue()):
            return None
        job, self._payload = Job(self._payload, self._time), b""
        self._bytes += len(job.payload)
        return job

    def _gather(self) -> bool:
        """Move bytes into the payload, and say whether that has reached its end."""
        fresh, first = self._input[self._used :], self.nitems_read(0) + self._used
        if not fresh.size:
            return False
        if length := self._lengths(first, 1).get(0):
            if self._payload:
                return True
            self._tagged = length
        if not self._payload:
            self._begin(first)
        held = len(self._payload)
        size = min(held + self._tagged, limits.MAX_PAYLOAD) if self._tagged else self._payload_size
        taken = min(size - held, fresh.size)
        next_packets = [start for start in self._lengths(first, taken) if start > 0]
        taken = min(next_packets, default=taken)
        self._payload += fresh[:taken].tobytes()
        self._used += taken
        if self._tagged:
            self._tagged -= taken
        return held + taken == size or taken < fresh.size

    def _begin(self, first: int) -> None:
        self._since = math.inf
        times = self.get_tags_in_range(0, first, first + 1, _TIME)
        self._time = time_from_pmt(times[0].value) if times else None
        if self._length_tag and not self._tagged and not self._warned_of_gap:
            self._warned_of_gap = True
            self.warn(
                f"bytes came without a '{self._length_tag}' tag that gives a length; "
                "they go out in packets of payload_size"
            )
        if self._tagged > limits.MAX_PAYLOAD and not self._warned_of_size:
            self._warned_of_size = True
            self.warn(
                f"a tagged packet has {self._tagged} bytes; "
                f"it goes out in packets of {limits.MAX_PAYLOAD}"
            )

    def _lengths(self, first: int, count: int) -> dict[int, int]:
        """What the length tags say, by their distance from `first`."""
        tags = self.get_tags_in_range(0, first, first + count, pmt.intern(self._length_tag))
        return {tag.offset - first: length for tag in tags if (length := length_in(tag.value))}

    def _is_overdue(self) -> bool:
        """Whether a part of a packet should go out as it is."""
        if not self._payload:
            return False
        self._since = min(self._since, time.monotonic())
        waited = time.monotonic() - self._since
        if not self._tagged and waited >= self._max_wait:
            return True
        return self.input_end.reached(self._used)
