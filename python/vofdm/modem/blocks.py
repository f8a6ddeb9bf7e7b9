"""The packet modem, as GNU Radio blocks."""

from collections.abc import Callable
from typing import Any

from .. import _backend, _checks, limits
from ..reference.modem.format.modes import check_mode
from .arrays import backend_for, receiver_options
from .numerology import Numerology, numerology_of


def packet_tx(
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rate: str = "1/2",
    *,
    pad_before: int = 0,
    pad_after: int = 0,
    pad_multiple: int = 1,
    flush: int = 0,
    queue_bytes: int = limits.MAX_QUEUE_BYTES,
    full_power: bool = False,
    backend: str = "auto",
) -> Any:
    """In: PDUs of bytes on port "pdus". Out: bursts, tagged packet_len, tx_sob and tx_eob.

    A tx_time in a PDU's metadata becomes a tag. `counters()` gives the PDUs sent, queued, malformed
    and overflowed. `set_mode(modulation, code_rate)` and port "mode" act on the next packet that
    is built. Messages have no back-pressure: for a file, use `stream_tx`.

    Args:
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        modulation: "bpsk", "qpsk", "16qam", "64qam", or in air format 2 "256qam".
        code_rate: as in `encode_packet`. The "ldpc-" ones are best.
        pad_before: zeros before each burst.
        pad_after: zeros after it.
        pad_multiple: more zeros then follow, up to a multiple of this.
        flush: zeros that follow whenever nothing more is waiting, for a radio that sends only
            full buffers.
        queue_bytes: how much may wait. PDUs past it are dropped, and logged.
        full_power: as in `encode_packet`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    check_mode(modulation, code_rate)
    return _backend.blocks(backend).PacketTx(
        numerology_of(preset),
        modulation,
        code_rate,
        *_padding(pad_before, pad_after, pad_multiple, flush),
        _checks.whole("queue_bytes", queue_bytes, 1, limits.MAX_QUEUE_BYTES),
        _checks.flag("full_power", full_power),
    )


def packet_rx(
    preset: str | Numerology = "default",
    detector: str | Callable[..., Any] = "auto",
    *,
    antennas: int = 1,
    sample_rate: float = 0.0,
    live: bool = False,
    threads: int = 0,
    large_buffer: bool = True,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: a PDU on port "pdus" for each packet that passes its CRC.

    The metadata holds the fields of `Packet`. Ports "symbols", "channel" and "plane" are for
    displays. `counters()` is as in `Receiver`. `status()` gives the latest packet's snr_db,
    modulation and code_rate, and the packets lost.

    Args:
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        detector: as in `detect`. "auto" tries the cheapest first, and more only if the CRC fails.
            A function of your own runs in the Python receiver.
        antennas: how many inputs, from coherent receivers, as in `Receiver`.
        sample_rate: with it, or else an rx_rate tag, rx_time tags give each packet its time.
        live: keep up with `sample_rate`, with fewer iterations for weak packets when behind. It is
            for a radio; without it the result never depends on timing.
        threads: how many decode payloads beside the caller's own; for the C++ back end.
        large_buffer: ask for a large buffer before the C++ block, which saves time and adds no
            delay. It overrides a maximum that was set on the block before.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    timing = _timing(sample_rate, live)
    blocks = _backend.blocks(backend_for(detector, backend))
    return blocks.PacketRx(
        *receiver_options(preset, detector, threads),
        *timing,
        _checks.antennas(antennas),
        _checks.flag("large_buffer", large_buffer),
    )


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
    flush: int = 0,
    full_power: bool = False,
    backend: str = "auto",
) -> Any:
    """In: bytes, which it takes only as fast as it sends them. Out: bursts, as from `packet_tx`.

    A tx_time tag on a packet's first byte is passed on. `counters()` gives packets sent, and bytes.

    Args:
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        modulation: "bpsk", "qpsk", "16qam", "64qam", or in air format 2 "256qam".
        code_rate: as in `encode_packet`. The "ldpc-" ones are best.
        payload_size: untagged bytes go in packets of this size.
        length_tag: a tag's name, to send each tagged packet as one packet.
        max_wait: seconds after which untagged bytes go in a shorter packet, as the last ones do.
        pad_before: zeros before each burst.
        pad_after: zeros after it.
        pad_multiple: more zeros then follow, up to a multiple of this.
        flush: zeros that follow whenever nothing more is waiting, for a radio that sends only
            full buffers.
        full_power: as in `encode_packet`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    check_mode(modulation, code_rate)
    return _backend.blocks(backend).StreamTx(
        numerology_of(preset),
        modulation,
        code_rate,
        *_padding(pad_before, pad_after, pad_multiple, flush),
        _checks.whole("payload_size", payload_size, 1, limits.MAX_PAYLOAD),
        _checks.tag_name(length_tag),
        _checks.real("max_wait", max_wait, 0),
        _checks.flag("full_power", full_power),
    )


def stream_rx(
    preset: str | Numerology = "default",
    detector: str | Callable[..., Any] = "auto",
    *,
    length_tag: str | None = "packet_len",
    antennas: int = 1,
    sample_rate: float = 0.0,
    live: bool = False,
    threads: int = 0,
    large_buffer: bool = True,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: the bytes of each packet that passes its CRC.

    The display ports and `status()` are those of `packet_rx`. `counters()` also has the packets
    "lost", by their sequence numbers.

    Args:
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        detector: as in `detect`. "auto" tries the cheapest first, and more only if the CRC fails.
            A function of your own runs in the Python receiver.
        length_tag: a packet's first byte gets its length under this name, and a tag for each
            entry of `packet_rx`'s metadata. None gives no tags.
        antennas: how many inputs, from coherent receivers, as in `Receiver`.
        sample_rate: with it, or else an rx_rate tag, rx_time tags give each packet its time.
        live: keep up with `sample_rate`, with fewer iterations for weak packets when behind. It is
            for a radio; without it the result never depends on timing.
        threads: how many decode payloads beside the caller's own; for the C++ back end.
        large_buffer: ask for a large buffer before the C++ block, which saves time and adds no
            delay. It overrides a maximum that was set on the block before.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    timing = _timing(sample_rate, live)
    options = receiver_options(preset, detector, threads)
    blocks = _backend.blocks(backend_for(detector, backend))
    return blocks.StreamRx(
        *options,
        *timing,
        _checks.tag_name(length_tag),
        _checks.antennas(antennas),
        _checks.flag("large_buffer", large_buffer),
    )


def _padding(before: int, after: int, multiple: int, flush: int) -> tuple[int, int, int, int]:
    return (
        _checks.whole("pad_before", before, 0, limits.MAX_PADDING),
        _checks.whole("pad_after", after, 0, limits.MAX_PADDING),
        _checks.whole("pad_multiple", multiple, 1, limits.MAX_PADDING),
        _checks.whole("flush", flush, 0, limits.MAX_PADDING),
    )


def _timing(sample_rate: float, live: bool) -> tuple[float, bool]:
    rate = _checks.real("sample_rate", sample_rate, 0, 1e12)
    if live and not rate:
        raise ValueError("live needs a sample_rate, to keep up with")
    return rate, bool(live)
