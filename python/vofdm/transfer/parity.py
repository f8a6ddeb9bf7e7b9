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

from .chunks import Assembly, Chunk, Manifest

# Mark and version, the manifest, the group, the most chunks in a group, and which share this is.
_HEAD = struct.Struct(">2sQH16sIBB")
_MARK = b"P\x01"
HEAD_BYTES = _HEAD.size
MAX_PERCENT = 400
# The most that a code over GF(256) has.
_SHARES = 256
# Groupings whose shares are kept. More outlast more changes of options, at a file each.
_PASSES_KEPT = 4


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
            for layer, share in enumerate(_codec("Encoder", len(chunks)).encode(chunks, numbers)):
                store.seek((layer * groups.total + group) * manifest.chunk_size)
                self.num_bytes += HEAD_BYTES + store.write(share)

    def payloads(self) -> Iterator[bytes]:
        groups, size = self._groups, self._groups.manifest.chunk_size
        for layer in range(self._extra(groups.largest)):
            for group in range(groups.total):
                if layer < self._extra(count := len(groups.chunks(group))):
                    self._store.seek((layer * groups.total + group) * size)
                    head = _HEAD.pack(_MARK, *groups.manifest, group, groups.largest, count + layer)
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
    """Takes chunks and shares for an assembly, from passes of any payload size and parity."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._passes: dict[Groups, _Pass] = {}
        self.rebuilt = 0

    def close(self) -> None:
        for each in self._passes.values():
            each.close()

    def add(self, payload: bytes) -> None:
        arrived: list[Chunk] = []
        if share := parse(payload):
            if self._assembly.accepts(share.groups.manifest):
                arrived += self._counted(self._pass_of(share.groups).add(share))
        elif chunk := self._assembly.add(payload):
            arrived.append(chunk)
        while arrived:  # each chunk may be the last that a group of any pass needs
            chunk = arrived.pop()
            for each in self._passes.values():
                arrived += self._counted(each.mend_touching(*chunk.manifest.span(chunk.number)))

    def _counted(self, chunks: list[Chunk]) -> list[Chunk]:
        self.rebuilt += len(chunks)
        return chunks

    def _pass_of(self, groups: Groups) -> "_Pass":
        if groups not in self._passes:
            if len(self._passes) == _PASSES_KEPT:
                self._passes.pop(next(iter(self._passes))).close()
            self._passes[groups] = _Pass(self._assembly, groups)
        return self._passes[groups]


class _Pass:
    """The shares of one grouping, which wait on disk until their group has enough."""

    def __init__(self, assembly: Assembly, groups: Groups) -> None:
        self._assembly, self._groups, self._manifest = assembly, groups, groups.manifest
        self._store = tempfile.TemporaryFile()
        self._counts = bytearray(groups.total)

    def close(self) -> None:
        self._store.close()

    def add(self, share: Share) -> list[Chunk]:
        """Returns the chunks that it gave back."""
        group = share.group
        if self._missing(group) and share.number not in self._shares(group):
            self._seek(group, self._counts[group])
            self._store.write(bytes([share.number]) + share.data)
            self._counts[group] += 1
        return self._mend(group)

    def mend_touching(self, first: int, end: int) -> list[Chunk]:
        """The same, now that these bytes have arrived."""
        size = self._manifest.chunk_size
        touched = {chunk % self._groups.total for chunk in range(first // size, -(-end // size))}
        return [chunk for group in touched for chunk in self._mend(group)]

    def _mend(self, group: int) -> list[Chunk]:
        if self._counts[group] == 0:
            return []
        missing = self._missing(group)
        if not missing or len(missing) > self._counts[group]:
            return []
        spare, chunks = self._shares(group), self._groups.chunks(group)
        self._counts[group] = 0
        pieces = []
        for number, chunk in enumerate(chunks):
            if chunk in missing:
                pieces.append(spare.popitem())
            else:
                pieces.append((number, self._groups.read(self._assembly.file, chunk)))
        numbers, blocks = zip(*pieces, strict=True)
        rebuilt = []
        for chunk, data in zip(
            chunks, _codec("Decoder", len(chunks)).decode(blocks, numbers), strict=True
        ):
            if chunk in missing:
                first, end = self._manifest.span(chunk)
                rebuilt.append(Chunk(self._manifest, chunk, bytes(data[: end - first])))
                self._assembly.put(rebuilt[-1])
        return rebuilt

    def _missing(self, group: int) -> set[int]:
        has = functools.partial(self._assembly.has, self._manifest)
        return {chunk for chunk in self._groups.chunks(group) if not has(chunk)}

    def _shares(self, group: int) -> dict[int, bytes]:
        self._seek(group, 0)
        size = 1 + self._manifest.chunk_size
        records = (self._store.read(size) for _ in range(self._counts[group]))
        return {record[0]: record[1:] for record in records}

    def _seek(self, group: int, place: int) -> None:
        self._store.seek((group * self._groups.largest + place) * (1 + self._manifest.chunk_size))


@functools.lru_cache(maxsize=4)
def _codec(kind: str, num_chunks: int) -> Any:
    try:
        import zfec
    except ImportError:
        raise ValueError(
            "parity needs zfec; install python3-zfec, or send with `parity=0`"
        ) from None
    return getattr(zfec, kind)(num_chunks, _SHARES)
