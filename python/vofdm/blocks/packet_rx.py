"""Samples to PDUs. `vofdm.packet_rx` documents the block."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import limits, reference
from ..numerology import Numerology
from ..reference.arrays import Array
from ..reference.packet.receiver import Packet
from .base import PythonBlock
from .channel_pmt import path_entries, pmt_dict, taps_for_display
from .time_pmt import time_from_pmt, time_to_pmt

_PDUS, _SYMBOLS, _CHANNEL = map(pmt.intern, ("pdus", "symbols", "channel"))
_TIME, _RATE = map(pmt.intern, ("rx_time", "rx_rate"))


class PacketRx(PythonBlock, gr.sync_block):
    def __init__(
        self, numerology: Numerology, detector: str, threads: int, sample_rate: float
    ) -> None:
        super().__init__("packet_rx", [np.complex64], None)
        self._kernel = reference.Receiver(numerology, detector, threads)
        self._span = numerology.cp_len
        self._sample_rate = sample_rate
        self._position = 0
        self._times: deque[tuple[int, int, float]] = deque(maxlen=limits.MAX_TIME_TAGS)
        for port in (_PDUS, _SYMBOLS, _CHANNEL):
            self.message_port_register_out(port)

        self.stop()

    def start(self) -> bool:
        self.set_relative_rate(1, 1)
        return True

    def stop(self) -> bool:
        """The buffer before a block is sized by its decimation, so claim one while not running."""
        self.set_relative_rate(1, limits.MODEM_BUFFER_ITEMS // 2)
        return True

    def counters(self) -> dict[str, int]:
        return self._kernel.counters()

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        samples = input_items[0]
        self._read_tags(self.nitems_read(0), samples.size)
        self._position += samples.size
        with np.errstate(invalid="ignore", over="ignore"):
            for packet in self._kernel.push(samples):
                self._publish(packet)
        return samples.size

    def _read_tags(self, first: int, count: int) -> None:
        for tag in self.get_tags_in_range(0, first, first + count):
            if pmt.eq(tag.key, _RATE) and pmt.is_real(tag.value):
                self._sample_rate = pmt.to_double(tag.value)
            if pmt.eq(tag.key, _TIME) and (time := time_from_pmt(tag.value)):
                self._times.append((self._position + tag.offset - first, *time))

    def _metadata(self, packet: Packet) -> Any:
        entries = path_entries(packet.delays, packet.gains)
        for name in ("offset", "sequence", "snr_db", "cfo", "evm", "modulation", "code_rate"):
            entries[name] = pmt.to_pmt(getattr(packet, name))
        while len(self._times) > 1 and self._times[1][0] <= packet.offset:
            self._times.popleft()
        if self._times and self._sample_rate >= 1:
            offset, seconds, fraction = self._times[0]
            entries["rx_time"] = time_to_pmt(
                seconds, fraction + (packet.offset - offset) / self._sample_rate
            )
        return pmt_dict(**entries)

    def _publish(self, packet: Packet) -> None:
        metadata = self._metadata(packet)
        if packet.crc_ok:
            payload = pmt.init_u8vector(len(packet.payload), list(packet.payload))
            self.message_port_pub(_PDUS, pmt.cons(metadata, payload))
        if packet.symbols.size:
            symbols = pmt.init_c32vector(packet.symbols.size, packet.symbols.tolist())
            self.message_port_pub(_SYMBOLS, pmt.cons(metadata, symbols))
        taps = taps_for_display(packet.delays, packet.gains, self._span)
        self.message_port_pub(_CHANNEL, pmt.cons(metadata, taps))
