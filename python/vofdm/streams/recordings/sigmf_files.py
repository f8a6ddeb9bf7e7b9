"""SigMF pairs and archives.

The library interprets and validates the metadata. The samples are streamed here, so that a
recording of any size, or one cut short, takes constant memory.
"""

import codecs
import hashlib
import importlib
import io
import json
import math
import re
import sys
import tarfile
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ... import __version__, limits
from ..._files import atomic_file, check_writable
from ...reference.common.arrays import Array
from ..antennas import deinterleaved
from .samples import Description, SampleFormat, Source, read_samples

_META, _DATA, _ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_ARCHIVES = (_ARCHIVE, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_PRESET, _SIGNAL_RATE, _SHIFT = "vofdm:preset", "vofdm:signal_rate", "vofdm:shift"
_PROBE = "vofdm:probe"


def library() -> Any:
    """The installed sigmf, or the copy bundled for systems that do not package it."""
    if (bundled := str(Path(__file__).parents[2] / "_vendor")) not in sys.path:
        sys.path.append(bundled)
    try:
        return importlib.import_module("sigmf")
    except ImportError as error:
        raise ImportError(
            f"SigMF needs the sigmf library ({error}); run 'pip install sigmf', "
            "or configure the build with -DBUNDLE_SIGMF=ON"
        ) from error


def is_sigmf(path: Path) -> bool:
    return path.name.lower().endswith((_META, _DATA, *_ARCHIVES))


def is_data(path: Path) -> bool:
    return path.suffix.lower() == _DATA


def files_of(path: Path) -> list[Path]:
    """The archive, or the metadata and the data of a pair."""
    if path.suffix.lower() not in (_META, _DATA):
        return [path]
    return [
        path if path.suffix.lower() == suffix else _sibling(path, suffix)
        for suffix in (_META, _DATA)
    ]


def read(path: Path, stack: ExitStack) -> Source:
    try:
        metadata, data, size = (_open_pair if len(files_of(path)) == 2 else _open_archive)(
            path, stack
        )
        recording = library().SigMFFile(metadata)
        field = recording.get_global_field
        form = _format(field("core:datatype"))
        if not 1 <= (channels := _count(field, "core:num_channels", 1)) <= limits.MAX_ANTENNAS:
            raise ValueError(f"it has {channels} channels; save 1 to {limits.MAX_ANTENNAS} of them")
        runs = _runs(recording, channels * form.size, size - _count(field, "core:trailing_bytes"))
        preset = field(_PRESET)
        centres = (_number(each.get("core:frequency")) for each in recording.get_captures())
        centre = next((each for each in centres if math.isfinite(each)), None)
        description = Description(
            _rate(field, "core:sample_rate", "rate"),
            centre,
            preset and str(preset),
            _rate(field, _SIGNAL_RATE, "signal_rate"),
            _number(field(_SHIFT)) if math.isfinite(_number(field(_SHIFT))) else None,
            field(_PROBE) and str(field(_PROBE)),
        )
    except (
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        library().error.SigMFError,
    ) as error:
        raise ValueError(
            f"its metadata is not SigMF ({error!r}); check it with sigmf_validate"
        ) from None
    except (tarfile.TarError, zipfile.BadZipFile, EOFError) as error:
        raise ValueError("the archive is damaged or cut short; copy it again") from error
    first, *more = deinterleaved(_read_runs(data, form, runs), channels)
    length = int(sum(run[1] for run in runs)) // (channels * form.size)
    return Source(first, description, tuple(more), length)


@contextmanager
def write(
    path: Path, form: SampleFormat, description: Description, channels: int = 1
) -> Iterator[Callable[[Array], object]]:
    """The channels' samples take turns."""
    if path.suffix.lower() not in (_META, _DATA, _ARCHIVE):
        raise ValueError(f"{path}: compressed archives are only read; name a {_ARCHIVE} file")
    library()
    files, digest = files_of(path), hashlib.sha512()
    for each in files:
        check_writable(each)
    with ExitStack() as stack:
        # The last to close appears last, so metadata never names data that is not there.
        first = stack.enter_context(atomic_file(files[0]))
        data: IO[bytes] = stack.enter_context(
            atomic_file(files[1]) if len(files) == 2 else tempfile.TemporaryFile(dir=path.parent)
        )

        def append(samples: Array) -> None:
            digest.update(encoded := form.encode(samples))
            data.write(encoded)

        yield append
        metadata = _metadata(form, description, channels, digest.hexdigest())
        if len(files) == 2:
            first.write(metadata)
            first.flush()
        else:
            _pack(first, path.stem, {_META: io.BytesIO(metadata), _DATA: data})


def _sibling(path: Path, suffix: str) -> Path:
    spellings = [path.with_suffix(suffix), path.with_suffix(suffix.upper())]
    return next((each for each in spellings if each.exists()), spellings[0])


def parse(text: bytes) -> Any:
    try:
        try:
            return json.loads(text)  # from bytes, it honours a byte-order mark
        except UnicodeDecodeError:  # free text in a Windows code page, which we have no use for
            return json.loads(text.removeprefix(codecs.BOM_UTF8).decode("latin-1"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its metadata is not JSON ({error}); repair it") from None


def _open_pair(path: Path, stack: ExitStack) -> tuple[Any, IO[bytes], int]:
    path.stat()
    meta, data = files_of(path)
    if not meta.exists():
        raise ValueError(f"{meta.name} is missing; put it beside the data, or name the `format`")
    metadata = parse(meta.read_bytes())
    if other := metadata["global"].get("core:dataset"):
        data = path.with_name(PurePosixPath(other).name)
    if not data.is_file():
        raise ValueError(f"{data.name} is missing; put it beside the metadata")
    return metadata, stack.enter_context(data.open("rb")), data.stat().st_size


def _open_archive(path: Path, stack: ExitStack) -> tuple[Any, IO[bytes], int]:

    if path.suffix.lower() == ".zip":
        zipped = stack.enter_context(zipfile.ZipFile(path))
        sizes = {each.filename: each.file_size for each in zipped.infolist()}

        def extract(name: str) -> Any:
            return zipped.open(name)

    else:
        tar = stack.enter_context(tarfile.TarFile.open(path))
        members = {each.name: each for each in _members(tar, path)}
        sizes = {name: each.size for name, each in members.items()}

        def extract(name: str) -> Any:
            return tar.extractfile(members[name])

    # Archives made on a Mac carry a "._" twin of every file.
    metas = [
        name
        for name in sizes
        if name.endswith(_META) and not PurePosixPath(name).name.startswith("._")
    ]
    if len(metas) != 1:
        raise ValueError(f"the archive holds {len(metas)} recordings; unpack it and name one")
    metadata = parse(extract(metas[0]).read())
    meta = PurePosixPath(metas[0])
    name = metas[0].removesuffix(meta.name) + metadata["global"].get(
        "core:dataset", meta.stem + _DATA
    )
    if name not in sizes:
        raise ValueError(f"the archive lacks {name}; pack both files of the pair")
    return metadata, stack.enter_context(extract(name)), sizes[name]


def _members(tar: tarfile.TarFile, path: Path) -> Iterator[tarfile.TarInfo]:
    """The files, up to where a plain archive was cut."""
    for member in tar:
        room = path.stat().st_size - member.offset_data
        cut = isinstance(tar.fileobj, io.BufferedReader) and room < member.size + tarfile.BLOCKSIZE
        if cut:
            member.size = min(member.size, room)
        if member.isfile():
            yield member
        if cut:
            return


def _number(value: Any) -> float:
    """Some recorders write numbers as text. NaN stands for anything else."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _count(field: Callable[[str, Any], Any], key: str, default: int | None = 0) -> int:
    value = field(key, default)
    if not (_number(value) >= 0 and _number(value).is_integer()):
        raise ValueError(f"{key} is {value!r}; repair it to a whole number that is not negative")
    return value if isinstance(value, int) else int(_number(value))


def _rate(field: Callable[[str], Any], key: str, argument: str) -> float | None:
    if 0 < _number(value := field(key)) < math.inf:
        return _number(value)
    if value is not None:
        warnings.warn(
            f"{key} is {value!r}, which is no rate; give one as `{argument}`", stacklevel=2
        )
    return None


def _format(datatype: Any) -> SampleFormat:
    if not re.fullmatch(r"[cr](f32|f64|[iu](8|16|32))(_[lb]e)?", str(datatype)):
        raise ValueError(f"core:datatype is {datatype!r}; SigMF has types such as cf32_le")
    info = library().sigmffile.dtype_info(datatype)
    if not info["is_complex"]:
        raise ValueError(f"its samples are real ({datatype}); record complex I and Q")
    component = info["component_dtype"]
    return SampleFormat(
        component.kind, component.itemsize, ">" if datatype.endswith("_be") else "<"
    )


def _runs(recording: Any, sample_bytes: int, size: int) -> list[tuple[int, float]]:
    """The first byte and the length of each stretch of samples between headers."""
    captures = [
        (_count(each.get, "core:sample_start", None), _count(each.get, "core:header_bytes"))
        for each in recording.get_captures()
    ]
    origin = _count(recording.get_global_field, "core:offset")
    origin = origin if all(start >= origin for start, _ in captures) else 0
    runs: list[tuple[int, float]] = []
    position = skipped = 0
    for start, header in [*sorted(captures), (math.inf, 0)]:
        end = min((start - origin) * sample_bytes + skipped, size)
        runs.append((position, end - position))
        position, skipped = int(end) + header, skipped + header
    return [run for run in runs if run[1] > 0]


def _read_runs(
    data: IO[bytes], form: SampleFormat, runs: list[tuple[int, float]]
) -> Iterator[Array]:
    for first, length in runs:
        data.seek(first)
        yield from read_samples(data, form, length)


def _metadata(form: SampleFormat, description: Description, channels: int, sha512: str) -> bytes:
    recording = library().SigMFFile(
        global_info={
            "core:datatype": form.sigmf_name,
            "core:sample_rate": description.sample_rate,
            "core:num_channels": channels,
            "core:sha512": sha512,
            "core:recorder": f"gr-vofdm {__version__}",
            "core:extensions": [{"name": "vofdm", "version": "1.1.0", "optional": True}],
            _SIGNAL_RATE: description.signal_rate,
            _SHIFT: description.shift,
            **({_PRESET: description.preset} if description.preset else {}),
            **({_PROBE: description.probe} if description.probe else {}),
        }
    )
    recording.add_capture(
        0, {"core:frequency": description.frequency} if description.frequency else {}
    )
    recording.validate()
    return recording.dumps().encode() + b"\n"


def _pack(file: IO[bytes], name: str, parts: dict[str, IO[bytes]]) -> None:
    with tarfile.open(fileobj=file, mode="w|", format=tarfile.PAX_FORMAT) as archive:
        for suffix, part in parts.items():
            member = tarfile.TarInfo(f"{name}/{name}{suffix}")
            member.size, member.mtime = part.seek(0, io.SEEK_END), int(time.time())
            part.seek(0)
            archive.addfile(member, part)
