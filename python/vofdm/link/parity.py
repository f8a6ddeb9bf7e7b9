"""An erasure code across a file's packets: zfec's Reed-Solomon, on interleaved groups of chunks.

Chunk i is in group i mod G. So each group runs through the whole file, and a long run of lost
packets costs each only a few. Any k of a group's packets give back its k chunks.
"""

import functools
import math
import struct
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from . import transfer
from .transfer import Assembly, Manifest

# Mark and version, the manifest, the group, the most chunks in a group, and which share this is.
_HEAD = struct.Struct(">2sQH16sIBB")
_MARK = b"P\x01"
HEAD_BYTES = _HEAD.size
MAX_PERCENT = 400
_SHARES = 256


class Groups(NamedTuple):
    manifest: Manifest
    largest: int

    @property
    def total(self) -> int:
        return -(-self.manifest.num_chunks // self.largest)

    def chunks(self, group: int) -> range:
        return range(group, self.manifest.num_chunks, self.total)

    def read(self, file: IO[bytes], chunk: int) -> bytes:
        first, end = self.manifest.span(chunk)
        file.seek(first)
        return file.read(end - first).ljust(self.manifest.chunk_size, b"\0")


class Share(NamedTuple):
    groups: Groups
    group: int
    number: int
    data: bytes


def chunk_size(file_size: int, payload_size: int) -> int:
    """As even as can be, since each share is as long as the longest chunk."""
    count = max(-(-file_size // (payload_size - HEAD_BYTES)), 1)
    return max(-(-file_size // count), 1)


class Parity:
    """A file's shares, kept in `store`: they are made a group at a time, but sent in turns."""

    def __init__(
        self, file: IO[bytes], manifest: Manifest, percent: float, store: IO[bytes]
    ) -> None:
        self._percent, self._store = percent, store
        self._groups = groups = Groups(
            manifest, max(k for k in range(1, _SHARES) if k + self._extra(k) <= _SHARES)
        )
        self.num_bytes = 0
        for group in range(groups.total):
            chunks = [groups.read(file, chunk) for chunk in groups.chunks(group)]
            numbers = list(range(len(chunks), len(chunks) + self._extra(len(chunks))))
            for turn, share in enumerate(_codec("Encoder", len(chunks)).encode(chunks, numbers)):
                store.seek((turn * groups.total + group) * manifest.chunk_size)
                self.num_bytes += HEAD_BYTES + store.write(share)

    def payloads(self) -> Iterator[bytes]:
        groups, size = self._groups, self._groups.manifest.chunk_size
        for turn in range(self._extra(groups.largest)):
            for group in range(groups.total):
                if turn < self._extra(count := len(groups.chunks(group))):
                    self._store.seek((turn * groups.total + group) * size)
                    head = _HEAD.pack(_MARK, *groups.manifest, group, groups.largest, count + turn)
                    yield head + self._store.read(size)

    def _extra(self, chunks: int) -> int:
        return math.ceil(chunks * self._percent / 100)


def parse(payload: bytes) -> Share | None:
    """None for anything that is not a consistent share."""
    if len(payload) <= HEAD_BYTES:
        return None
    mark, size, length, digest, group, largest, number = _HEAD.unpack_from(payload)
    groups = Groups(Manifest(size, length, digest), largest)
    if mark != _MARK or length != len(payload) - HEAD_BYTES or not largest:
        return None
    if (
        not groups.manifest.is_possible
        or group >= groups.total
        or number < len(groups.chunks(group))
    ):
        return None
    return Share(groups, group, number, payload[HEAD_BYTES:])


class Repair:
    """Takes chunks and shares for an assembly. Shares wait on disk until their group has enough."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._groups: Groups | None = None
        self._store = tempfile.TemporaryFile()
        self._counts = bytearray()
        self.rebuilt = 0

    def close(self) -> None:
        self._store.close()

    def add(self, payload: bytes) -> None:
        if not (share := parse(payload)):
            self._assembly.add(payload)
            if self._groups and (chunk := transfer.parse(payload)):
                self._mend(self._groups, chunk.number % self._groups.total)
        elif self._assembly.accepts(share.groups.manifest):
            if share.groups != self._groups:  # the first, or a pass with another --parity
                self._groups, self._counts = share.groups, bytearray(share.groups.total)
            self._keep(share)
            self._mend(share.groups, share.group)

    def _keep(self, share: Share) -> None:
        groups, group = share.groups, share.group
        if self._missing(groups, group) and share.number not in self._shares(groups, group):
            self._seek(groups, group, self._counts[group])
            self._store.write(bytes([share.number]) + share.data)
            self._counts[group] += 1

    def _mend(self, groups: Groups, group: int) -> None:
        if not 0 < self._counts[group] >= len(missing := self._missing(groups, group)):
            return
        spare, chunks = self._shares(groups, group), groups.chunks(group)
        self._counts[group] = 0
        pieces = [
            spare.popitem()
            if chunk in missing
            else (number, groups.read(self._assembly.file, chunk))
            for number, chunk in enumerate(chunks)
        ]
        numbers, blocks = zip(*pieces, strict=True)
        for chunk, data in zip(
            chunks, _codec("Decoder", len(chunks)).decode(blocks, numbers), strict=True
        ):
            first, end = groups.manifest.span(chunk)
            self._assembly.put(transfer.Chunk(groups.manifest, chunk, data[: end - first]))
        self.rebuilt += len(missing)

    def _missing(self, groups: Groups, group: int) -> set[int]:
        return {chunk for chunk in groups.chunks(group) if not self._assembly.has(chunk)}

    def _shares(self, groups: Groups, group: int) -> dict[int, bytes]:
        self._seek(groups, group, 0)
        records = (
            self._store.read(1 + groups.manifest.chunk_size) for _ in range(self._counts[group])
        )
        return {record[0]: record[1:] for record in records}

    def _seek(self, groups: Groups, group: int, place: int) -> None:
        self._store.seek((group * groups.largest + place) * (1 + groups.manifest.chunk_size))


@functools.lru_cache(maxsize=4)
def _codec(kind: str, num_chunks: int) -> Any:
    try:
        import zfec
    except ImportError:
        raise ValueError(
            "parity needs zfec; install python3-zfec, or send with --parity 0"
        ) from None
    return getattr(zfec, kind)(num_chunks, _SHARES)
