"""Receives a file, and publishes it only if it is whole."""

import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .._files import Scratch, check_writable, scratch_beside
from ..reference.modem.packet import Packet
from .chunks import Assembly
from .parity import Repair

_GAPS_SHOWN = 10


class FileReceiver:
    def __init__(self, name: str, scratch: Scratch, max_size: int) -> None:
        self._name, self._scratch, self._file = name, scratch, scratch.file
        self._max_size = max_size
        self._assembly = Assembly(scratch.file, max_size)
        self._repair = Repair(self._assembly)

    def close(self) -> None:
        self._repair.close()

    @property
    def done(self) -> bool:
        return self._assembly.complete

    def add(self, packet: Packet) -> dict[str, object]:
        if packet.crc_ok:
            self._repair.add(packet.payload)
        return {}

    def status(self) -> str:
        assembly = self._assembly
        if not assembly.manifest:
            return "no file yet"
        return f"{assembly.chunks} of {assembly.manifest.num_chunks} parts"

    def finish(self) -> tuple[bool, str]:
        """Whether the file is whole, and a report."""
        assembly, manifest = self._assembly, self._assembly.manifest
        if not manifest:
            return False, self._no_file()
        self._file.truncate(manifest.size)
        others = f" Ignored {assembly.unrelated} other packets." if assembly.unrelated else ""
        if rebuilt := self._repair.rebuilt:
            others = f" Parity gave back {rebuilt} of its parts.{others}"
        if assembly.complete and assembly.hash_matches():
            self._deliver()
            return (
                True,
                f"Received {self._name}: {manifest.size} bytes, and the hash matches.{others}",
            )

        base = "stdout" if self._name == "-" else self._name
        names = (
            Path(f"{base}.partial{f'.{count}' if count else ''}") for count in itertools.count()
        )
        partial = next(name for name in names if not os.path.lexists(name))
        self._scratch.sync()
        shutil.move(self._scratch.path, partial)
        problem = "Every part arrived, but the hash differs."
        if not assembly.complete:
            gaps = [
                f"{first}-{last}"
                for first, last in itertools.islice(assembly.gaps(), _GAPS_SHOWN + 1)
            ]
            listed = ", ".join(gaps[:_GAPS_SHOWN]) + (" and more" if gaps[_GAPS_SHOWN:] else "")
            problem = (
                f"Got {self.status()}. Missing bytes: {listed}. Send with `parity` or `repeat`."
            )
        return False, f"{problem}\nKept what arrived in {partial}; {base} is untouched.{others}"

    def _no_file(self) -> str:
        if size := self._assembly.refused_size:
            return f"The file has {size} bytes, over the {self._max_size} of max_size or free disk."
        if count := self._assembly.unrelated:
            return (
                f"{count} packets arrived, but none is part of a file. "
                "For a link test, use vofdm rx --test."
            )
        return "No file arrived."

    def _deliver(self) -> None:
        if not _is_stream(self._name):
            return self._scratch.publish(Path(self._name))
        self._file.seek(0)
        if self._name == "-":
            return shutil.copyfileobj(self._file, sys.stdout.buffer)
        with Path(self._name).open("wb") as stream:
            return shutil.copyfileobj(self._file, stream)


@contextmanager
def receiving_file(name: str, max_size: int | None) -> Iterator[FileReceiver]:
    if name != "-":
        check_writable(Path(name))
    place = Path(tempfile.gettempdir(), "file") if _is_stream(name) else Path(name)
    with scratch_beside(place, Path(name)) as scratch:
        free = shutil.disk_usage(scratch.path.parent).free
        with closing(FileReceiver(name, scratch, free if max_size is None else max_size)) as job:
            yield job


def _is_stream(name: str) -> bool:
    return name == "-" or (Path(name).exists() and not Path(name).is_file())
