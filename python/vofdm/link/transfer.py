"""A file as packets. Each says which file it belongs to, so any subset in any order is of use."""

import hashlib
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from .. import limits

# Mark and version, the file's size, the chunk size, half the file's SHA-256, the chunk's index.
_HEAD = struct.Struct(">2sQH16sI")
_MARK = b"F\x01"
HEAD_BYTES = _HEAD.size
_READ_BYTES = 1 << 20


class Manifest(NamedTuple):
    size: int
    chunk_size: int
    digest: bytes

    @property
    def num_chunks(self) -> int:
        """An empty file has one, so that it can be sent."""
        return max(-(-self.size // self.chunk_size), 1)

    @property
    def is_possible(self) -> bool:
        return self.chunk_size > 0 and self.num_chunks <= limits.MAX_TRANSFER_CHUNKS

    def span(self, index: int) -> tuple[int, int]:
        return min(index * self.chunk_size, self.size), min(
            (index + 1) * self.chunk_size, self.size
        )


class Chunk(NamedTuple):
    manifest: Manifest
    number: int
    data: bytes


def describe(file: IO[bytes], chunk_size: int) -> Manifest:
    file.seek(0)
    digest = hashlib.sha256()
    while data := file.read(_READ_BYTES):
        digest.update(data)
    return Manifest(file.tell(), chunk_size, digest.digest()[:16])


def payloads(file: IO[bytes], manifest: Manifest) -> Iterator[bytes]:
    file.seek(0)
    digest = hashlib.sha256()
    for index in range(manifest.num_chunks):
        first, end = manifest.span(index)
        digest.update(data := file.read(end - first))
        yield _HEAD.pack(_MARK, *manifest, index) + data
    if not digest.digest().startswith(manifest.digest):
        raise ValueError("the file changed while it was being sent; send it again")


def parse(payload: bytes) -> Chunk | None:
    """None for anything that is not a consistent part of a file."""
    if len(payload) < HEAD_BYTES:
        return None
    mark, size, chunk_size, digest, index = _HEAD.unpack_from(payload)
    manifest, data = Manifest(size, chunk_size, digest), payload[HEAD_BYTES:]
    if mark != _MARK or not manifest.is_possible or index >= manifest.num_chunks:
        return None
    first, end = manifest.span(index)
    return Chunk(manifest, index, data) if len(data) == end - first else None


class Assembly:
    """Puts together, in `file`, the first file that it hears of that is within `max_size`."""

    def __init__(self, file: IO[bytes], max_size: int) -> None:
        self.file = file
        self._max_size = max_size
        self._have = bytearray()
        self.manifest: Manifest | None = None
        self.chunks = 0
        self.foreign = 0
        self.refused_size = 0

    @property
    def complete(self) -> bool:
        return self.manifest is not None and self.chunks == self.manifest.num_chunks

    def add(self, payload: bytes) -> None:
        if not (chunk := parse(payload)):
            self.foreign += 1
        elif self.accepts(chunk.manifest):
            self.put(chunk)

    def accepts(self, manifest: Manifest) -> bool:
        """Whether a packet is of our file, which the first one decides."""
        if manifest.size > self._max_size:
            self.refused_size = manifest.size
        elif not self.manifest:
            self.manifest, self._have = manifest, bytearray(-(-manifest.num_chunks // 8))
        self.foreign += manifest != self.manifest
        return manifest == self.manifest

    def has(self, number: int) -> bool:
        return bool(self._have[number // 8] & 0x80 >> number % 8)

    def put(self, chunk: Chunk) -> None:
        if not self.has(chunk.number):
            self.file.seek(chunk.manifest.span(chunk.number)[0])
            self.file.write(chunk.data)
            self._have[chunk.number // 8] |= 0x80 >> chunk.number % 8
            self.chunks += 1

    def hash_matches(self) -> bool:
        return (
            self.manifest is not None
            and describe(self.file, self.manifest.chunk_size) == self.manifest
        )

    def gaps(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each missing stretch."""
        if not (manifest := self.manifest):
            return
        start, previous = 0, 1
        for first in range(0, len(self._have), _READ_BYTES):
            have = np.unpackbits(np.frombuffer(self._have[first : first + _READ_BYTES], np.uint8))
            have = have[: manifest.num_chunks - 8 * first]
            for edge in np.flatnonzero(np.diff(have, prepend=np.uint8(previous))):
                position = manifest.span(8 * first + int(edge))[0]
                if have[edge]:
                    yield start, position - 1
                start = position
            previous = int(have[-1])
        if not previous:
            yield start, manifest.size - 1
