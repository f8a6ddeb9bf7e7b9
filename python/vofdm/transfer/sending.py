"""Sends a file, or the packets of a link test."""

from __future__ import annotations

import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from .. import _checks, limits
from .._files import check_distinct
from ..modem.arrays import encode_packet
from ..modem.numerology import Numerology, numerology_of, preset_name
from ..modem.preset_defaults import PresetDefaults, defaults_of
from ..reference.common.arrays import Array
from ..reference.modem.format.modes import check_mode
from ..reference.modem.format.resource_grid import ResourceGrid
from ..reference.modem.transmit.crest import clip_peaks
from ..reference.modem.transmit.full_power import at_full_power
from ..reference.modem.transmit.lead_in import LEAD_IN_BITS, lead_in
from ..streams import access, recordings, sound
from ..streams.endpoint import Endpoint, Place, endpoint_of, is_endless
from ..streams.radios.keying import Keying, opened
from . import chunks, test_packets
from . import parity as erasure_code

Progress = Callable[[int, int], object]


class Sent(NamedTuple):
    packets: int
    samples: int
    seconds: float


@dataclass(frozen=True)
class Sender:
    """Puts payloads on the air, a burst for each."""

    preset: str | Numerology
    defaults: PresetDefaults
    pad_multiple: int
    backend: str
    # In seconds.
    lead_in: float = 0
    keying: Keying | None = None
    full_power: bool = False

    def __post_init__(self) -> None:
        check_mode(self.defaults.modulation, self.defaults.code_rate)
        check_padding(self.defaults.gap, self.pad_multiple)
        _checks.flag("full_power", self.full_power)

    def send(
        self, payloads: Iterator[bytes], total: int, endpoint: Endpoint, progress: Progress | None
    ) -> Sent:
        """`total` is the bytes of all payloads, or 0 if they have no end."""
        if not total and not is_endless(endpoint):
            raise ValueError("a recording without end would fill the disk; set `count` or `repeat`")
        defaults = self.defaults
        mode = (numerology_of(self.preset), defaults.modulation, defaults.code_rate)
        endpoint = sound.placed(endpoint, defaults, transmit=True)
        peak_db = None if self.full_power else defaults.peak_db
        packets = samples = done = 0
        rate = endpoint.signal_rate or endpoint.sample_rate
        lead = round(rate * _checks.real("lead_in", self.lead_in, 0, limits.MAX_LEAD_IN / rate))
        with opened(self.keying) as key, access.writing(endpoint, preset_name(mode[0])) as send:
            key.press()
            for payload in payloads:
                burst = encode_packet(
                    payload,
                    *mode,
                    sequence=packets % 2**16,
                    full_power=self.full_power,
                    backend=self.backend,
                )
                padded = pad_with_silence(burst, defaults.gap, self.pad_multiple)
                if lead and not packets:  # in one piece with the burst, or a radio may drop its key
                    padded = np.append(self._lead(lead + -lead % self.pad_multiple), padded)
                send(clip_peaks(padded, peak_db) if peak_db else padded)
                key.check()
                packets, samples, done = packets + 1, samples + padded.size, done + len(payload)
                if progress:
                    progress(done, total)
        return Sent(packets, samples, samples / rate)

    def _lead(self, num_samples: int) -> Array:
        signal = lead_in(ResourceGrid(numerology_of(self.preset)), num_samples)
        return at_full_power(signal, LEAD_IN_BITS) if self.full_power else signal


def check_padding(gap: int, multiple: int) -> None:
    _checks.whole("gap", gap, 0, limits.MAX_PADDING)
    _checks.whole("pad_multiple", multiple, 1, limits.MAX_PADDING)


def pad_with_silence(burst: Array, gap: int, multiple: int) -> Array:
    """With half of `gap` on each side, and then zeros up to a multiple."""
    size = burst.size + gap
    padded = np.zeros(size + -size % multiple, np.complex64)
    padded[gap // 2 :][: burst.size] = burst
    return padded


def send_file(
    file: str | os.PathLike[str],
    destination: Place,
    preset: str | Numerology = "default",
    modulation: str | None = None,
    code_rate: str | None = None,
    *,
    payload_size: int | None = None,
    parity: float | None = None,
    repeat: int = 1,
    gap: int | None = None,
    pad_multiple: int = 1,
    full_power: bool = False,
    progress: Progress | None = None,
    backend: str = "auto",
) -> Sent:
    """Send a file as `vofdm tx` does, in constant memory. Returns (packets, samples, seconds).

    What is left as None is the preset's own: see docs/command-line.md.

    Args:
        file: its path, or "-" for standard input.
        destination: a recording's path, or an `Endpoint`.
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        modulation: as in `encode_packet`.
        code_rate: as in `encode_packet`.
        payload_size: the bytes of a packet, 32 to 34 of which say what part of which file it is.
        parity: more packets, in percent, from which the receiver rebuilds as many lost ones.
        repeat: times to send the file; 0 for no end.
        gap: samples of silence round each burst.
        pad_multiple: each burst is lengthened to a multiple of this.
        full_power: as in `encode_packet`.
        progress: called with the bytes sent and their total, after each packet.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    defaults = defaults_of(
        preset,
        modulation=modulation,
        code_rate=code_rate,
        payload_size=payload_size,
        parity=parity,
        gap=gap,
    )
    sender = Sender(preset, defaults, pad_multiple, backend, full_power=full_power)
    return send_parts(file, repeat, sender, endpoint_of(destination), progress)


def send_parts(
    file: str | os.PathLike[str],
    repeat: int,
    sender: Sender,
    endpoint: Endpoint,
    progress: Progress | None,
) -> Sent:
    """A file's chunks, and then their parity."""
    percent = _checks.real("parity", sender.defaults.parity, 0, erasure_code.MAX_PERCENT)
    head_bytes = erasure_code.HEAD_BYTES if percent else chunks.HEAD_BYTES
    payload_size = sender.defaults.payload_size
    _checks.whole("payload_size", payload_size, head_bytes + 1, limits.MAX_PAYLOAD)
    _checks.whole("repeat", repeat, 0, 2**32 - 1)
    for each in recordings.files_of(endpoint.name):
        check_distinct(Path(file), each)
    with ExitStack() as stack:
        data: IO[bytes] = (
            sys.stdin.buffer if file == "-" else stack.enter_context(Path(file).open("rb"))
        )
        if not data.seekable():  # every packet carries the hash, so all is read first
            stream, data = data, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, data)
        manifest = chunks.describe(data, payload_size - head_bytes)
        if percent:
            manifest = manifest._replace(
                chunk_size=erasure_code.chunk_size(manifest.size, payload_size)
            )
        if manifest.num_chunks > limits.MAX_TRANSFER_CHUNKS:
            raise ValueError(
                f"the file takes over {limits.MAX_TRANSFER_CHUNKS} packets; raise payload_size"
            )
        parts: list[Callable[[], Iterator[bytes]]] = [lambda: chunks.payloads(data, manifest)]
        total = manifest.size + manifest.num_chunks * chunks.HEAD_BYTES
        if percent:
            store = stack.enter_context(tempfile.TemporaryFile())
            shares = erasure_code.Parity(data, manifest, percent, store)
            parts, total = [*parts, shares.payloads], total + shares.num_bytes
        payloads = (each for _ in numbers(repeat) for part in parts for each in part())
        return sender.send(payloads, repeat * total, endpoint, progress)


def send_test(count: int, sender: Sender, endpoint: Endpoint, progress: Progress) -> Sent:
    """Numbered packets of known content. A `count` of 0 has no end."""
    payload_size = sender.defaults.payload_size
    _checks.whole("payload_size", payload_size, test_packets.HEAD_BYTES + 1, limits.MAX_PAYLOAD)
    _checks.whole("count", count, 0, 2**32 - 1)
    payloads = (test_packets.payload(number, count, payload_size) for number in numbers(count))
    return sender.send(payloads, count * payload_size, endpoint, progress)


def numbers(count: int) -> Iterator[int]:
    """From 0. A `count` of 0 has no end."""
    return iter(range(count)) if count else itertools.count()
