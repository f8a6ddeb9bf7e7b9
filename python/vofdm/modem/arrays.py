"""The packet modem, on arrays."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits
from .._shelf import borrowed
from ..reference.chain.detector_table import DETECTORS
from ..reference.chain.user_supplied import UserFunction, wrap_if_user_supplied
from ..reference.common.arrays import Array
from ..reference.modem.format.modes import check_mode
from ..reference.modem.packet import Packet
from .numerology import Numerology, numerology_of


def encode_packet(
    payload: bytes,
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rate: str = "1/2",
    *,
    sequence: int = 0,
    full_power: bool = False,
    backend: str = "auto",
) -> Array:
    """A complex64 burst that carries a packet. I and Q stay within ±1.

    Args:
        payload: 1 to 65535 bytes.
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        modulation: "bpsk", "qpsk", "16qam", "64qam", or in air format 2 "256qam".
        code_rate: "ldpc-1/3", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4" or "ldpc-5/6" for air format 2;
            "1/2", "2/3", "3/4" or "none" for format 1, which needs a higher SNR.
        sequence: a number from 0 to 65535, which the receiver reports.
        full_power: lower the peaks as far as the mode allows, and raise the burst to full scale.
            It reaches further from the same amplifier, and any receiver decodes it.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    view = _checks.byte_view("payload", payload)
    _checks.whole("the length of payload", view.nbytes, 1, limits.MAX_PAYLOAD)
    check_mode(modulation, code_rate)
    sequence = _checks.whole("sequence", sequence, 0, 2**16 - 1)
    full_power = _checks.flag("full_power", full_power)
    with borrowed(_backend.kernels(backend).Transmitter, numerology_of(preset)) as transmitter:
        return transmitter.encode(view.tobytes(), modulation, code_rate, sequence, full_power)


class Receiver:
    """Decodes a stream piece by piece, in bounded memory.

    Args:
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        detector: as in `detect`. "auto" tries the cheapest first, and more only if the CRC fails.
            A function of your own runs in the Python receiver.
        antennas: how many coherent receivers the samples come from, up to 4. They are combined,
            and an interferer is nulled.
        damaged: also return packets whose payload failed its CRC, with `crc_ok` false.
        live_rate: for a radio, its samples a second. While the receiver is behind them, weak
            packets get fewer iterations. At 0 the result never depends on timing.
        threads: how many decode payloads beside the caller's own; for the C++ back end.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """

    def __init__(
        self,
        preset: str | Numerology = "default",
        detector: str | Callable[..., Any] = "auto",
        *,
        antennas: int = 1,
        damaged: bool = False,
        live_rate: float = 0.0,
        threads: int = 0,
        backend: str = "auto",
    ) -> None:
        kernels = _backend.kernels(backend_for(detector, backend))
        self._antennas = _checks.antennas(antennas)
        self._kernel = kernels.Receiver(
            *receiver_options(preset, detector, threads), self._antennas
        )
        self._kernel.set_live_rate(_checks.real("live_rate", live_rate, 0, 1e12))
        self._damaged = damaged
        self._lock = threading.Lock()

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Take the next `samples`, a row for each antenna. Returns the packets that are ready."""
        stream = _checks.by_antenna("samples", samples)
        if len(stream) != self._antennas:
            raise ValueError(
                f"samples are those of {len(stream)} antennas, but the receiver has "
                f"{self._antennas}; make it with antennas={len(stream)}"
            )
        with self._lock, np.errstate(invalid="ignore", over="ignore"):
            return self._select(self._kernel.push(stream))

    def flush(self) -> list[Packet]:
        """End the stream, and return the last packets."""
        with self._lock:
            return self._select(self._kernel.flush())

    def counters(self) -> dict[str, int]:
        """Bursts detected, and those with header_good and crc_good."""
        with self._lock:
            return self._kernel.counters()

    def hurried(self) -> int:
        """The payloads that failed with fewer iterations than usual, because of `live_rate`."""
        with self._lock:
            return self._kernel.hurried()

    def _select(self, found: list[dict[str, Any]]) -> list[Packet]:
        return [Packet(**fields) for fields in found if fields["crc_ok"] or self._damaged]


def decode_packets(
    samples: ArrayLike,
    preset: str | Numerology = "default",
    detector: str | Callable[..., Any] = "auto",
    *,
    backend: str = "auto",
) -> list[Packet]:
    """Every packet that passes its CRC, in order.

    Args:
        samples: a complex vector, at any level; or a row for each of up to 4 antennas.
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        detector: as in `detect`. "auto" tries the cheapest first, and more only if the CRC fails.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    rows = _checks.by_antenna("samples", samples)
    receiver = Receiver(preset, detector, antennas=len(rows), backend=backend)
    return receiver.push(rows) + receiver.flush()


def backend_for(detector: object, backend: str) -> str:
    """A user's function runs in the Python receiver."""
    chosen = _backend.resolve(backend)
    return "python" if callable(detector) else chosen


def receiver_options(
    preset: str | Numerology, detector: str | Callable[..., Any], threads: int
) -> tuple[Numerology, str | UserFunction, int]:
    if not callable(detector):
        _checks.choice("detector", detector, DETECTORS)
    threads = _checks.whole("threads", threads, 0, limits.MAX_THREADS)
    return numerology_of(preset), wrap_if_user_supplied(detector), threads
