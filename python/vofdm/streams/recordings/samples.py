"""Interleaved I and Q, in any width and byte order."""

import io
import math
import os
import select
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from ...reference.common.arrays import Array

_CHUNK = 1 << 16
_STALL_SECONDS = 0.1


@dataclass(frozen=True)
class SampleFormat:
    """Of one component: `kind` is "f", "i" or "u", and `width` is in bytes."""

    kind: str
    width: int
    order: str = "<"
    # 24 bits in 4 bytes. ALSA leaves the highest spare, and others the lowest.
    spare_byte: bool = False

    @property
    def size(self) -> int:
        return 2 * self.width

    @property
    def sigmf_name(self) -> str:
        order = "" if self.width == 1 else "_be" if self.order == ">" else "_le"
        return f"c{self.kind}{8 * self.width}{order}"

    def decode(self, data: bytes) -> Array:
        """Integers come out between −1 and 1."""
        if self.width == 3:  # NumPy has no such type, so a low byte is added
            low_byte = (1, 0) if self.order == "<" else (0, 1)
            wider = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), low_byte))
            return SampleFormat(self.kind, 4, self.order).decode(wider.tobytes())
        with np.errstate(over="ignore", invalid="ignore"):
            stored = np.frombuffer(data, self._dtype)
            if self.spare_byte and (stored & 0xFF).any():
                stored = stored << 8
            parts = stored.astype(np.float32)
        if self.kind != "f":
            parts -= self._zero
            parts /= self._full_scale
        return parts.view(np.complex64)

    def encode(self, samples: Array) -> bytes:
        parts = samples.view(np.float32)
        if self.kind != "f":
            if not abs(parts).max(initial=0) <= 1:
                raise ValueError("I or Q is past ±1, which integers cannot hold; scale the samples")
            parts = np.rint(parts * (self._full_scale - 1) + self._zero)
        return parts.astype(self._dtype).tobytes()

    @property
    def _dtype(self) -> str:
        return f"{self.order}{self.kind}{self.width}"

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (8 * self.width - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale - 0.5 if self.kind == "u" else 0


RAW_FORMATS = {
    **dict.fromkeys(("cf32", "fc32", "cfile"), SampleFormat("f", 4)),
    **dict.fromkeys(("cs16", "ci16", "sc16"), SampleFormat("i", 2)),
    **dict.fromkeys(("cs8", "ci8"), SampleFormat("i", 1)),
    "cu8": SampleFormat("u", 1),
}


@dataclass(frozen=True)
class Description:
    """What is known about a stream besides its samples."""

    sample_rate: float | None = None
    frequency: float | None = None
    preset: str | None = None
    signal_rate: float | None = None
    shift: float | None = None
    probe: str | None = None  # the sizes of the probe in it
    low_gain: str = ""  # says so, if a radio's is low in its range


@dataclass(frozen=True)
class Source:
    chunks: Iterator[Array]
    description: Description = Description()
    # Those of further antennas, or of the other side of stereo.
    others: tuple[Iterator[Array], ...] = ()
    # The samples of each, if that is known beforehand.
    length: int | None = None

    @property
    def sides(self) -> list[Iterator[Array]]:
        return [self.chunks, *self.others]


def read_samples(
    file: IO[bytes], form: SampleFormat, num_bytes: float = math.inf
) -> Iterator[Array]:
    """Up to `num_bytes`, or to the last whole sample before the file ends.

    A pipe that has stalled gives empty chunks, so that the reader can keep time.
    """
    # A pipe's samples are taken as they come, and need not arrive whole.
    read: Any = file.read1 if isinstance(file, io.BufferedReader) else file.read
    pending, may_stall = b"", _is_pipe(file)
    while num_bytes > 0:
        if may_stall and not select.select([file], [], [], _STALL_SECONDS)[0]:
            yield form.decode(b"")
            continue
        if not (data := read(int(min(num_bytes, _CHUNK * form.size)))):
            return
        num_bytes -= len(data)
        data = pending + data
        whole = len(data) - len(data) % form.size
        pending = data[whole:]
        yield form.decode(data[:whole])


def opened_at_once(path: str, flags: int) -> int:
    """An opener for `read_samples`. The usual one waits until a named pipe has a writer."""
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor


def _is_pipe(file: IO[bytes]) -> bool:
    try:
        return not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except (OSError, AttributeError):  # it is in memory, or in an archive
        return False
