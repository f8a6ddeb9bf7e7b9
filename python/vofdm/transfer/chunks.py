"""A file as packets. Each says which file it belongs to, so any subset in any order is of use."""

import array
import bisect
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
    """Puts together, in `file`, the first file that it hears of that is within `max_size`.

    It keeps track of bytes, since the file may come again in chunks of another size. `manifest` is
    that of the latest packet.
    """

    def __init__(self, file: IO[bytes], max_size: int) -> None:
        self.file = file
        self._max_size = max_size
        # Where each stretch that has arrived begins and ends, in rising order.
        self._edges = array.array("Q")
        self.manifest: Manifest | None = None
        self.unrelated = 0
        self.refused_size = 0

    @property
    def complete(self) -> bool:
        return self.manifest is not None and self._covers(0, self.manifest.size)

    @property
    def chunks(self) -> int:
        """Those that are whole."""
        if not (manifest := self.manifest) or self.complete:
            return manifest.num_chunks if manifest else 0
        size, edges = manifest.chunk_size, np.array(self._edges, np.int64)
        ends = np.where(edges[1::2] == manifest.size, manifest.num_chunks, edges[1::2] // size)
        return int(np.maximum(ends - -(-edges[::2] // size), 0).sum())

    def add(self, payload: bytes) -> Chunk | None:
        """Returns the chunk, if it is of our file."""
        if not (chunk := parse(payload)):
            self.unrelated += 1
        elif self.accepts(chunk.manifest):
            self.put(chunk)
            return chunk
        return None

    def accepts(self, manifest: Manifest) -> bool:
        """Whether a packet is of our file, which the first one decides."""
        ours = self.manifest or manifest
        if manifest.size > self._max_size:
            self.refused_size = manifest.size
        elif (manifest.size, manifest.digest) == (ours.size, ours.digest):
            self.manifest = manifest
            return True
        self.unrelated += 1
        return False

    def has(self, manifest: Manifest, number: int) -> bool:
        return self._covers(*manifest.span(number))

    def put(self, chunk: Chunk) -> None:
        """It replaces what was there, which parity may have got wrong."""
        first, end = chunk.manifest.span(chunk.number)
        if first == end:
            return
        self.file.seek(first)
        self.file.write(chunk.data)
        # An edge at an odd place lies within a stretch, and is swallowed by it.
        low, high = bisect.bisect_left(self._edges, first), bisect.bisect_right(self._edges, end)
        edges = array.array("Q")
        if low % 2 == 0:
            edges.append(first)
        if high % 2 == 0:
            edges.append(end)
        self._edges[low:high] = edges

    def hash_matches(self) -> bool:
        return (
            self.manifest is not None
            and describe(self.file, self.manifest.chunk_size) == self.manifest
        )

    def gaps(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each missing stretch."""
        edges = [0, *self._edges, self.manifest.size if self.manifest else 0]
        return (
            (first, end - 1)
            for first, end in zip(edges[::2], edges[1::2], strict=True)
            if first < end
        )

    def _covers(self, first: int, end: int) -> bool:
        place = bisect.bisect_right(self._edges, first)
        return first == end or (place % 2 == 1 and end <= self._edges[place])
