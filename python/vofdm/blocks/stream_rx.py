"""Samples to tagged bytes. `vofdm.stream_rx` documents the block."""

from collections import deque
from typing import Any

import numpy as np
import pmt

from ..reference.chain.user_supplied import UserFunction
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from ..reference.modem.packet import Packet
from .reception import Reception


class StreamRx(Reception):
    def __init__(
        self,
        numerology: Numerology,
        detector: str | UserFunction,
        threads: int,
        sample_rate: float,
        live: bool,
        length_tag: str,
        antennas: int,
        large_buffer: bool,
    ) -> None:
        """`large_buffer` is for the C++ block. Here the work far outweighs the scheduler's."""
        super().__init__(
            "stream_rx", [np.uint8], numerology, detector, threads, sample_rate, live, antennas
        )
        self._length_tag = length_tag
        # Bytes, and the tags of the first.
        self._ready: deque[tuple[Array, dict[str, Any]]] = deque()
        self._has_heard, self._lost = False, 0

    def counters(self) -> dict[str, int]:
        return super().counters() | {"lost": self._lost}

    def stop(self) -> bool:
        if self._lost:
            self.warn(f"lost {self._lost} packets in all, so the output has gaps")
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._ready else 1] * ninputs

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if not self._ready:
            for packet, metadata in self.receive(input_items):
                self._count_lost(packet)
                if packet.crc_ok:
                    self._queue(packet.payload, metadata)
        out, done = output_items[0], 0
        while self._ready and done < out.size:
            data, tags = self._ready.popleft()
            for key, value in tags.items():
                self.add_item_tag(0, self.nitems_written(0) + done, pmt.intern(key), value)
            count = min(data.size, out.size - done)
            out[done : done + count] = data[:count]
            done += count
            if count < data.size:
                self._ready.appendleft((data[count:], {}))
        return done

    def _queue(self, payload: bytes, metadata: dict[str, Any]) -> None:
        tags = {}
        if self._length_tag:
            tags = {self._length_tag: pmt.from_long(len(payload))} | metadata
        self._ready.append((np.frombuffer(payload, np.uint8), tags))

    def _count_lost(self, packet: Packet) -> None:
        if not self._has_heard and packet.sequence:
            self.warn(
                f"the first packet heard is number {packet.sequence}, so the start is missing"
            )
        if self.status()["lost"] and not self._lost:
            self.warn(
                "a packet was lost, so the output has a gap; raise the SNR, or send "
                "with a lower modulation or code rate"
            )
        self._has_heard, self._lost = True, self.status()["lost"]
