"""Frames to samples and back, for a station that is deaf while it sends."""

from typing import Any

import numpy as np

from .. import _backend
from ..reference.common.arrays import Array
from ..reference.modem.carrier_sense import CarrierSense
from ..reference.modem.format.header import Header
from ..reference.modem.format.layout import next_start
from ..reference.modem.format.resource_grid import PREAMBLE_PERIODS
from ..reference.modem.transmit.crest import clip_peaks
from ..reference.modem.transmit.lead_in import LEAD_IN_BITS, lead_in
from .rate import Mode
from .settings import Settings


class Transceiver:
    """`lead` goes before each turn."""

    def __init__(self, settings: Settings, sequence: int, backend: str) -> None:
        kernels, sizes = _backend.kernels(backend), settings.resources.numerology
        self._settings, self._sequence = settings, sequence
        self._transmitter = kernels.Transmitter(sizes)
        self._receiver = kernels.Receiver(sizes, "auto", 0)
        self._sense = CarrierSense(sizes)
        self.lead = lead_in(settings.resources, settings.lead_in)
        if settings.full_power and self.lead.size:
            self.lead = self._transmitter.at_full_power(self.lead, LEAD_IN_BITS)
        self.preamble_samples = PREAMBLE_PERIODS * sizes.period
        self.symbol_samples = sizes.symbol_samples
        self._packets: list[dict[str, Any]] = []

    def listen(self, samples: Array, sense: bool) -> None:
        """`sense` is needless while the receiver is within a burst."""
        self._packets += self._receiver.push(samples)
        if sense:
            self._sense.push(samples)

    def take_packets(self) -> list[dict[str, Any]]:
        """The fields of each `Packet` since the last call, damaged ones too."""
        packets, self._packets = self._packets, []
        return packets

    def samples_awaited(self) -> int:
        """Until a burst that is being received can end. 0 if there is none."""
        return int(self._receiver.samples_awaited())

    def is_clear(self) -> bool:
        return self._sense.is_clear()

    def next_sequence(self) -> int:
        self._sequence = (self._sequence + 1) % 2**16
        return self._sequence

    def next_start(self, payload: bytes, mode: Mode, start: int) -> int:
        """Where in the code word to go on, after a burst that began at `start`."""
        header = Header.of_link(
            len(payload), mode.modulation, 0, mode.level, mode.num_symbols, start
        )
        return next_start(self._settings.resources, header)

    def burst(self, payload: bytes, mode: Mode, sequence: int, start: int) -> Array:
        burst: Array = self._transmitter.encode_link(
            payload, mode.modulation, sequence, mode.level, mode.num_symbols, start
        )
        if self._settings.full_power:
            return self._transmitter.at_full_power(burst, mode.bits)
        # Clipping is noise, which only QPSK is sturdy enough to gain from.
        peak_db = self._settings.peak_db if mode.modulation == "qpsk" else None
        return clip_peaks(burst, peak_db) if peak_db else burst


class Turn:
    """The bursts that a station sends without a gap: up to `length` samples, after the lead-in."""

    def __init__(self, transceiver: Transceiver, length: int) -> None:
        self._transceiver, self._length = transceiver, transceiver.lead.size + length
        self._parts = [transceiver.lead]
        self.size = transceiver.lead.size

    @property
    def is_empty(self) -> bool:
        return len(self._parts) == 1

    @property
    def symbols_left(self) -> int:
        """For one more burst."""
        left = self._length - self.size - self._transceiver.preamble_samples
        return left // self._transceiver.symbol_samples

    def add(self, payload: bytes, mode: Mode, sequence: int | None = None, start: int = 0) -> int:
        """Returns the burst's sequence number. Only parity for an earlier frame comes with one."""
        sequence = self._transceiver.next_sequence() if sequence is None else sequence
        self._parts.append(self._transceiver.burst(payload, mode, sequence, start))
        self.size += self._parts[-1].size
        return sequence

    def samples(self) -> Array:
        return np.concatenate(self._parts)
