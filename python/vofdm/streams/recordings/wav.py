"""WAV: I on the left and Q on the right, or real audio in mono or stereo.

SciPy and `wave` refuse a file that was cut short, or read all of it, and `wave` cannot write to a
pipe. So the header is handled here.
"""

import itertools
import math
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._files import atomic_file
from ...reference.common.arrays import Array
from .samples import RAW_FORMATS, Description, SampleFormat, Source, read_samples

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# What recorders put in the size field of a long or unfinished file.
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_MAX_BYTES = 2**32 - 64


class NotWav(ValueError):
    pass


class Compressed(ValueError):
    pass


class RealSamples(ValueError):
    """I and Q were asked of a file that has one channel."""


def read(file: BinaryIO, real: bool = False) -> Source:
    start = file.read(12)
    if start[:4] not in (b"RIFF", b"RF64", b"BW64", b"RIFX") or start[8:] != b"WAVE":
        raise NotWav("not a WAV file; if it is raw samples, name their `format`")
    order = ">" if start[:4] == b"RIFX" else "<"
    layout, long_size = b"", 0
    while len(head := file.read(8)) == 8:
        name, size = struct.unpack(f"{order}4sI", head)
        if name == b"data" and len(layout) >= 16:
            form, rate, channels = _format(layout, order, real)
            chunks = read_samples(file, form, long_size or _true_size(file, size))
            first, *more = _sides(chunks, channels) if real else [chunks]
            return Source(first, Description(rate or None), tuple(more))
        body = file.read(min(size, 40))
        layout = body if name == b"fmt " else layout
        if name == b"ds64" and len(body) >= 16:
            (long_size,) = struct.unpack_from("<Q", body, 8)
        _skip(file, size + size % 2 - len(body))
    raise NotWav("the WAV file ends before its samples; record it again")


def _skip(file: BinaryIO, count: int) -> None:
    """By reading, since a pipe cannot seek."""
    while count > 0 and (skipped := len(file.read(min(count, 1 << 16)))):
        count -= skipped


def _sides(pairs: Iterator[Array], channels: int) -> list[Iterator[Array]]:
    def side(chunks: Iterator[Array], index: int) -> Iterator[Array]:
        return (chunk.view(np.float32)[index::channels].astype(np.complex64) for chunk in chunks)

    return [side(chunks, index) for index, chunks in enumerate(itertools.tee(pairs, channels))]


def _true_size(file: BinaryIO, size: int) -> float:
    """SDR++ lets the size wrap past 4 GiB."""
    if size in _UNKNOWN_SIZES:
        return math.inf
    if not file.seekable():
        return size
    here = file.tell()
    beyond = file.seek(0, 2) - here - size
    file.seek(here)
    return size + max(beyond, 0) // 2**32 * 2**32


def _format(layout: bytes, order: str, real: bool) -> tuple[SampleFormat, int, int]:
    code, channels, rate, _, frame_bytes, bits = struct.unpack_from(f"{order}HHIIHH", layout)
    if code == _EXTENSIBLE and len(layout) >= 26:
        (code,) = struct.unpack_from(f"{order}H", layout, 24)
    if channels == 1 and not real:
        raise RealSamples(
            "it has one channel, so its samples are real; "
            'for sound give `preset="room"` or hf, or else record I and Q as two channels'
        )
    if channels not in (1, 2):
        raise ValueError(f"the WAV file has {channels} channels; keep one or two")
    if code == _FLOAT and bits in (32, 64):
        return SampleFormat("f", bits // 8, order), rate, channels
    if code == _PCM and bits == 24 and frame_bytes == 4 * channels:
        return SampleFormat("i", 4, order, spare_byte=True), rate, channels
    if code == _PCM and bits in (8, 16, 24, 32):
        return SampleFormat("u" if bits == 8 else "i", bits // 8, order), rate, channels
    raise Compressed("the WAV file is compressed; save it as PCM or floating point")


@contextmanager
def write(
    path: Path, description: Description, level: float | None
) -> Iterator[Callable[[Array], object]]:
    """16-bit PCM. With a `level` it is mono."""
    channels = 2 if level is None else 1
    rate, size = round(description.sample_rate or 1), 0

    def header(data_bytes: int) -> bytes:
        layout = struct.pack("<HHIIHH", _PCM, channels, rate, 2 * channels * rate, 2 * channels, 16)
        whole = min(data_bytes + 36, _UNKNOWN_SIZES[-1])
        parts = (b"RIFF", whole, b"WAVEfmt ", len(layout), layout, b"data", data_bytes)
        return struct.pack("<4sI8sI16s4sI", *parts)

    def append(samples: Array) -> None:
        nonlocal size
        if (size := size + 2 * channels * samples.size) > _MAX_BYTES and file.seekable():
            raise ValueError("a WAV file holds at most 4 GiB; write SigMF or a raw file")
        if level is not None:
            samples = np.clip(level * samples.real, -1, 1)
        file.write(RAW_FORMATS["ci16"].encode(samples))

    if 2 * channels * rate >= 2**32:
        raise ValueError(f"a WAV file cannot note a rate of {rate}; write SigMF")
    with atomic_file(path) as file:
        file.write(header(_UNKNOWN_SIZES[-1]))
        yield append
        if file.seekable():
            file.seek(0)
            file.write(header(size))
