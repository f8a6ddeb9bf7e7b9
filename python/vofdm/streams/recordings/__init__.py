"""Recordings and pipes, whose names say how their samples are stored. "-" is a pipe."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from ... import _stdout
from ..._files import atomic_file
from ...reference.common.arrays import Array
from ..antennas import deinterleaved
from . import compressed, file_meta, sigmf_collection, sigmf_files, wav
from .samples import RAW_FORMATS, Description, SampleFormat, Source, opened_at_once, read_samples

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\.raw$", re.I)

__all__ = ["RAW_FORMATS", "Description", "Source", "files_of", "is_sound", "reading", "writing"]


def is_sound(name: str) -> bool:
    """Whether it is of a kind that holds audio."""
    return Path(name).suffix.lower() == ".wav" or compressed.is_compressed(Path(name))


def files_of(name: str) -> list[Path]:
    path = Path(name)
    if sigmf_collection.is_collection(path):
        with suppress(OSError, ValueError):  # reading it will say what is wrong
            members = sigmf_collection.members_of(path)
            return [path, *(file for each in members for file in sigmf_files.files_of(each))]
    return [] if name == "-" else sigmf_files.files_of(path)


@contextmanager
def reading(
    name: str, raw_format: str | None, real: bool = False, antennas: int = 1
) -> Iterator[Source]:
    """With `raw_format` the file is raw samples, unless it is SigMF metadata or an archive.

    In raw samples, so many `antennas` take turns. Other recordings say how many they have.
    """
    path = Path(name)
    with ExitStack() as stack:
        try:
            if name == "-":
                source = _raw(sys.stdin.buffer, RAW_FORMATS[raw_format or "cf32"], antennas)
            elif sigmf_collection.is_collection(path):
                source = sigmf_collection.read(path, stack)
            elif sigmf_files.is_sigmf(path) and not (raw_format and sigmf_files.is_data(path)):
                source = sigmf_files.read(path, stack)
            elif not raw_format and path.suffix.lower() == ".wav":
                source = _wav(path, real, stack)
            elif not raw_format and compressed.is_compressed(path):
                source = compressed.read(path, real, stack)
            elif not raw_format and (headers := file_meta.headers_of(path)):
                source = file_meta.read(path, headers, stack)
            elif gqrx := _GQRX.search(path.name):
                chunks = read_samples(
                    stack.enter_context(path.open("rb")), RAW_FORMATS[raw_format or "cf32"]
                )
                source = Source(chunks, Description(float(gqrx[2]) or None, float(gqrx[1])))
            else:
                file = stack.enter_context(open(path, "rb", opener=opened_at_once))
                source = _raw(file, _raw_format(path, raw_format), antennas)
        except ValueError as error:
            kind = wav.RealSamples if isinstance(error, wav.RealSamples) else ValueError
            raise kind(f"{name}: {error}") from None
        yield source


@contextmanager
def writing(
    name: str,
    raw_format: str | None,
    description: Description,
    level: float | None = None,
    antennas: int = 1,
) -> Iterator[Callable[[Array], object]]:
    """Gives a function that appends samples. The recording appears when the block ends.

    With a `level`, a WAV file gets their real part, times that. The samples of several `antennas`
    take turns.
    """
    path, form = Path(name), RAW_FORMATS[raw_format or "cf32"]
    if compressed.is_compressed(path) and not raw_format:
        raise ValueError(f"{name}: that kind of sound is only read; name a .wav file")
    with ExitStack() as stack:
        if sigmf_collection.is_collection(path):
            yield stack.enter_context(sigmf_collection.write(path, form, description, antennas))
        elif sigmf_files.is_sigmf(path):
            yield stack.enter_context(sigmf_files.write(path, form, description, antennas))
        elif path.suffix.lower() == ".wav":
            if antennas > 1:
                raise ValueError(f"{name}: WAV holds one antenna's I and Q; name a .sigmf file")
            if raw_format and form != RAW_FORMATS["ci16"]:
                raise ValueError(f"{name}: WAV is written as ci16; leave out `format`")
            yield stack.enter_context(wav.write(path, description, level))
        elif name == "-":
            if sys.stdout.isatty():
                raise ValueError("samples would go to the terminal; add a pipe, or name a file")
            stack.enter_context(_stdout.kept_clean(True))
            yield lambda samples: sys.stdout.buffer.write(form.encode(samples))
        else:
            form = _raw_format(path, raw_format)
            file = stack.enter_context(atomic_file(path))
            yield lambda samples: file.write(form.encode(samples))


def _raw(file: IO[bytes], form: SampleFormat, antennas: int) -> Source:
    first, *more = deinterleaved(read_samples(file, form), antennas)
    return Source(first, others=tuple(more))


def _wav(path: Path, real: bool, stack: ExitStack) -> Source:
    try:
        return wav.read(stack.enter_context(path.open("rb")), real)
    except wav.Compressed:
        if not path.is_file():
            raise
        return compressed.read(path, real, stack)


def _raw_format(path: Path, raw_format: str | None) -> SampleFormat:
    if form := RAW_FORMATS.get(raw_format or path.suffix.lower()[1:]):
        return form
    raise ValueError(
        f"the extension {path.suffix!r} names no sample format; "
        f"use .sigmf, .wav, or `format` with one of {', '.join(RAW_FORMATS)}"
    )
