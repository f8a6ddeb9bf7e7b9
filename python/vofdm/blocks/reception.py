"""The input side of the two receivers: samples to packets with their metadata."""

import math
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import limits, reference
from ..reference.chain.user_supplied import UserFunction
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from ..reference.modem.packet import Packet
from .base import InputEnd, PythonBlock
from .channel_pmt import path_entries, pmt_dict, taps_for_display
from .time_pmt import time_from_pmt, time_to_pmt

DISPLAY_PORTS = ("symbols", "channel", "plane")
_SYMBOLS, _CHANNEL, _PLANE = map(pmt.intern, DISPLAY_PORTS)
_TIME, _RATE = map(pmt.intern, ("rx_time", "rx_rate"))


class Reception(PythonBlock, gr.basic_block):
    """While a burst is open its last sample stays in the buffer, so that the calls go on."""

    def __init__(
        self,
        name: str,
        outputs: list[type],
        numerology: Numerology,
        detector: str | UserFunction,
        threads: int,
        sample_rate: float,
        live: bool,
        antennas: int,
    ) -> None:
        super().__init__(name, [np.complex64] * antennas, outputs)
        self._detector_failed = False
        if isinstance(detector, UserFunction):
            detector.on_error = self._report_detector
        self._kernel = reference.Receiver(numerology, detector, threads, antennas)
        self._sizes = numerology
        self._sample_rate, self._live, self._warned = sample_rate, live, False
        self._rate_given = sample_rate > 0
        self._position = self._held = 0
        self.input_end = InputEnd(self)
        self._next_sequence: int | None = None
        self._status: dict[str, Any] = {
            "snr_db": math.nan,
            "modulation": "",
            "code_rate": "",
            "lost": 0,
        }
        self._times: deque[tuple[int, int, float]] = deque(maxlen=limits.MAX_TIME_TAGS)
        for port in (_SYMBOLS, _CHANNEL, _PLANE):
            self.message_port_register_out(port)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def counters(self) -> dict[str, int]:
        return self._kernel.counters()

    def status(self) -> dict[str, Any]:
        return dict(self._status)

    def stop(self) -> bool:
        self.consume_each(self._held)
        self._held = 0
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def receive(self, inputs: list[Array]) -> list[tuple[Packet, dict[str, Any]]]:
        """Consume what all `inputs` have, and return the packets that ends, with their metadata."""
        available = min(each.size for each in inputs)
        fresh = np.array([each[self._held : available] for each in inputs])
        if not fresh.size and not self.input_end.reached(self._held):
            return []
        self._read_tags(self.nitems_read(0) + self._held, fresh.shape[1])
        self._position += fresh.shape[1]
        if self._live and 0 < self._sample_rate < np.inf:
            self._kernel.set_live_rate(self._sample_rate)
        with np.errstate(invalid="ignore", over="ignore"):
            found = self._kernel.push(fresh) if fresh.size else self._kernel.flush()
        packets = [Packet(**fields) for fields in found]
        if self._kernel.hurried() and not self._warned:
            self._warned = True
            self.warn(
                "falling behind the radio, so weak packets get fewer iterations; lower the sample "
                "rate, or use the C++ back end"
            )
        self._held = 1 if fresh.size and self._kernel.in_burst else 0
        self.consume_each(available - self._held)
        arrivals = [(packet, self._metadata(packet)) for packet in packets]
        for packet, metadata in arrivals:
            self._note(packet)
            self._display(packet, pmt_dict(**metadata))
        return arrivals

    def _report_detector(self, message: str) -> None:
        if not self._detector_failed:
            self._detector_failed = True
            self.warn(f"{message}. The packets on which it fails are lost")

    def _note(self, packet: Packet) -> None:
        lost = self._skipped_before(packet.sequence)
        if not packet.crc_ok:
            lost += 1
        self._next_sequence = packet.sequence + 1
        latest = {name: getattr(packet, name) for name in ("snr_db", "modulation", "code_rate")}
        self._status = latest | {"lost": self._status["lost"] + lost}

    def _skipped_before(self, sequence: int) -> int:
        """Number 0, or a step back, is a transmitter that has started again."""
        if self._next_sequence is None or sequence == 0:
            return 0
        skipped = (sequence - self._next_sequence) % 2**16
        return skipped if skipped < 2**15 else 0

    def _read_tags(self, first: int, count: int) -> None:
        for tag in self.get_tags_in_range(0, first, first + count):
            # A decimator passes on the tag of the rate before it.
            if not self._rate_given and pmt.eq(tag.key, _RATE) and pmt.is_real(tag.value):
                self._sample_rate = pmt.to_double(tag.value)
            if pmt.eq(tag.key, _TIME) and (time := time_from_pmt(tag.value)):
                self._times.append((self._position + tag.offset - first, *time))

    def _metadata(self, packet: Packet) -> dict[str, Any]:
        entries = path_entries(packet.delays, packet.gains)
        for name in ("dopplers", "antenna_snrs_db"):
            values = getattr(packet, name)
            entries[name] = pmt.init_f64vector(values.size, values.tolist())
        for name in (
            "offset",
            "sequence",
            "snr_db",
            "cfo",
            "evm",
            "interference_db",
            "modulation",
            "code_rate",
            "best_modulation",
            "best_code_rate",
        ):
            entries[name] = pmt.to_pmt(getattr(packet, name))
        while len(self._times) > 1 and self._times[1][0] <= packet.offset:
            self._times.popleft()
        if self._times and self._sample_rate >= 1:
            offset, seconds, fraction = self._times[0]
            entries["rx_time"] = time_to_pmt(
                seconds, fraction + (packet.offset - offset) / self._sample_rate
            )
        return entries

    def _display(self, packet: Packet, metadata: Any) -> None:
        if packet.symbols.size:
            symbols = pmt.init_c32vector(packet.symbols.size, packet.symbols.tolist())
            self.message_port_pub(_SYMBOLS, pmt.cons(metadata, symbols))
        taps = taps_for_display(packet.delays, packet.gains, self._sizes.cp_len)
        self.message_port_pub(_CHANNEL, pmt.cons(metadata, taps))
        if packet.delays.size:
            points = packet.delays + 100j * self._sizes.symbol_samples * packet.dopplers
            self.message_port_pub(
                _PLANE, pmt.cons(metadata, pmt.init_c32vector(points.size, points.tolist()))
            )
