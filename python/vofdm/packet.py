"""The packet modem, as functions on arrays and as blocks."""

import functools
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _backend, _checks, limits
from .config import DETECTORS
from .numerology import Numerology, check_mode, numerology_of
from .reference.arrays import Array
from .reference.packet.receiver import Packet

__all__ = [
    "Packet",
    "Receiver",
    "decode_packets",
    "encode_packet",
    "packet_rx",
    "packet_tx",
    "stream_rx",
    "stream_tx",
]


def encode_packet(
    payload: bytes,
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rate: str = "1/2",
    *,
    sequence: int = 0,
    backend: str = "auto",
) -> Array:
    """A complex64 burst that carries 1 to 65535 bytes. I and Q stay within ±1."""
    try:
        view = memoryview(payload)
    except (TypeError, ValueError):
        raise ValueError(f"payload must be bytes, not {type(payload).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"payload has items of {view.itemsize} bytes; pass bytes, or uint8")
    _checks.whole("the length of payload", view.nbytes, 1, limits.MAX_PAYLOAD)
    check_mode(modulation, code_rate)
    sequence = _checks.whole("sequence", sequence, 0, 2**16 - 1)
    lock, transmitter = _transmitter(numerology_of(preset), _backend.resolve(backend))
    with lock:
        return transmitter.encode(view.tobytes(), modulation, code_rate, sequence)


class Receiver:
    """Decodes a stream piece by piece, in bounded memory.

    With `damaged`, packets whose payload failed its CRC come too, with `crc_ok` false.
    """

    def __init__(
        self,
        preset: str | Numerology = "default",
        detector: str = "auto",
        *,
        damaged: bool = False,
        threads: int = 0,
        backend: str = "auto",
    ) -> None:
        self._kernel = _backend.kernels(backend).Receiver(
            *_receiver_options(preset, detector, threads)
        )
        self._damaged = damaged
        self._lock = threading.Lock()

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Take the next samples, and return the packets that are ready."""
        stream = _checks.complex_array("samples", samples, "(n,)")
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

    def _select(self, packets: list[Packet]) -> list[Packet]:
        return [packet for packet in packets if packet.crc_ok or self._damaged]


def decode_packets(
    samples: ArrayLike,
    preset: str | Numerology = "default",
    detector: str = "auto",
    *,
    backend: str = "auto",
) -> list[Packet]:
    """Every packet in `samples` that passes its CRC, in order."""
    receiver = Receiver(preset, detector, backend=backend)
    return receiver.push(samples) + receiver.flush()


def packet_tx(
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rate: str = "1/2",
    *,
    pad_before: int = 0,
    pad_after: int = 0,
    pad_multiple: int = 1,
    queue_bytes: int = limits.MAX_QUEUE_BYTES,
    backend: str = "auto",
) -> Any:
    """In: PDUs of bytes on port "pdus". Out: bursts, tagged packet_len, tx_sob and tx_eob.

    Zeros go before and after each burst, and then up to a multiple of `pad_multiple`; the
    tags cover them. A tx_time in a PDU's metadata becomes a tag. `counters()` gives the PDUs
    sent, queued, malformed, and overflowed past `queue_bytes`. `set_mode(modulation,
    code_rate)` works while running. Messages have no back-pressure: for a file, use `stream_tx`.
    """
    check_mode(modulation, code_rate)
    return _backend.blocks(backend).PacketTx(
        numerology_of(preset),
        modulation,
        code_rate,
        *_padding(pad_before, pad_after, pad_multiple),
        _checks.whole("queue_bytes", queue_bytes, 1, limits.MAX_QUEUE_BYTES),
    )


def packet_rx(
    preset: str | Numerology = "default",
    detector: str = "auto",
    *,
    sample_rate: float = 0.0,
    threads: int = 0,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: a PDU on port "pdus" for each packet that passes its CRC.

    The metadata holds the fields of `Packet`, and rx_time where the source tags that and the
    rate is known, from `sample_rate` or an rx_rate tag. Ports "symbols" and "channel" are for
    displays. `counters()` is as in `Receiver`. `threads` decode payloads beside the block's own.
    """
    rate = _checks.real("sample_rate", sample_rate, 0, 1e12)
    return _backend.blocks(backend).PacketRx(*_receiver_options(preset, detector, threads), rate)


def stream_tx(
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rate: str = "1/2",
    *,
    payload_size: int = 1000,
    length_tag: str | None = None,
    max_wait: float = 0.1,
    pad_before: int = 0,
    pad_after: int = 0,
    pad_multiple: int = 1,
    backend: str = "auto",
) -> Any:
    """In: bytes, which it takes only as fast as it sends them. Out: bursts, as from `packet_tx`.

    Plain bytes go in packets of `payload_size`. A shorter one goes at the end of the input, or
    when no more have come for `max_wait` seconds. With `length_tag`, each tagged packet becomes
    one packet on the air. A tx_time tag on a packet's first byte is passed on.
    """
    check_mode(modulation, code_rate)
    return _backend.blocks(backend).StreamTx(
        numerology_of(preset),
        modulation,
        code_rate,
        *_padding(pad_before, pad_after, pad_multiple),
        _checks.whole("payload_size", payload_size, 1, limits.MAX_PAYLOAD),
        _tag_name(length_tag),
        _checks.real("max_wait", max_wait, 0),
    )


def stream_rx(
    preset: str | Numerology = "default",
    detector: str = "auto",
    *,
    length_tag: str | None = "packet_len",
    sample_rate: float = 0.0,
    threads: int = 0,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: the bytes of each packet that passes its CRC.

    A packet's first byte gets its length as a `length_tag`, and a tag for each entry of
    `packet_rx`'s metadata; None gives no tags. `counters()` also has the packets "lost", by
    their sequence numbers. The rest is as in `packet_rx`.
    """
    rate = _checks.real("sample_rate", sample_rate, 0, 1e12)
    options = _receiver_options(preset, detector, threads)
    return _backend.blocks(backend).StreamRx(*options, rate, _tag_name(length_tag))


def _padding(before: int, after: int, multiple: int) -> tuple[int, int, int]:
    return (
        _checks.whole("pad_before", before, 0, limits.MAX_PADDING),
        _checks.whole("pad_after", after, 0, limits.MAX_PADDING),
        _checks.whole("pad_multiple", multiple, 1, limits.MAX_PADDING),
    )


def _tag_name(length_tag: str | None) -> str:
    if not isinstance(length_tag, str | None):
        raise ValueError(f"length_tag must be a tag's name or None, not {length_tag!r}")
    return length_tag or ""


def _receiver_options(
    preset: str | Numerology, detector: str, threads: int
) -> tuple[Numerology, str, int]:
    _checks.choice("detector", detector, DETECTORS)
    return numerology_of(preset), detector, _checks.whole("threads", threads, 0, limits.MAX_THREADS)


@functools.lru_cache(maxsize=8)
def _transmitter(numerology: Numerology, backend: str) -> tuple[Any, Any]:
    """Making one takes longer than encoding a packet."""
    return threading.Lock(), _backend.kernels(backend).Transmitter(numerology)
