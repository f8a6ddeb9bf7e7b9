"""Recordings of GNU Radio's File Meta Sink, with their headers inline or in a .hdr file."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from ...reference.common.arrays import Array
from .samples import Description, SampleFormat, Source, read_samples

_HEADER_BYTES = 149
_MAX_EXTRAS = 1 << 20
# The types that it numbers from 0: byte, short, int, long, long long, float, double.
_FORMATS = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 5: ("f", 4), 6: ("f", 8)}


def headers_of(path: Path) -> Path | None:
    """The file that holds the headers, if this is such a recording."""
    for candidate in (path.with_name(path.name + ".hdr"), path):
        if candidate.is_file():
            with candidate.open("rb") as file:
                start = file.read(_HEADER_BYTES)
            if all(key in start for key in (b"rx_rate", b"strt", b"cplx")):
                return candidate
    return None


def read(path: Path, headers: Path, stack: ExitStack) -> Source:
    data = stack.enter_context((path.with_suffix("") if path.suffix == ".hdr" else path).open("rb"))
    inline = headers == path and path.suffix != ".hdr"
    source = data if inline else stack.enter_context(headers.open("rb"))
    if not (first := _header(source)):
        raise ValueError("its File Meta Sink header is damaged; name the samples' `format`")
    kind = _FORMATS.get(first.get("type", -1))
    if not kind or (not first.get("cplx") and first.get("size") != 2 * kind[1]):
        raise ValueError("its samples are real; record complex I and Q")

    def chunks(header: dict[str, Any] | None) -> Iterator[Array]:
        # A recorder that was killed leaves its last segment's length at 0.
        while header:
            following = None if inline else _header(source)
            unfinished = not header["bytes"] and not (
                following or (inline and _starts_header(data))
            )
            yield from read_samples(
                data, SampleFormat(*kind), float("inf") if unfinished else header["bytes"]
            )
            header = _header(source) if inline else following

    rate, freq = (
        first.get(key) if isinstance(first.get(key), float) else None
        for key in ("rx_rate", "rx_freq")
    )
    return Source(chunks(first), Description(rate if rate and rate > 0 else None, freq))


def _starts_header(file: IO[bytes]) -> bool:
    here, start = file.tell(), file.read(_HEADER_BYTES)
    file.seek(here)
    return b"rx_rate" in start


def _header(file: IO[bytes]) -> dict[str, Any] | None:
    """None at the end, or where the file was cut."""
    import pmt  # late, so that the package imports without GNU Radio

    try:
        header = pmt.to_python(pmt.deserialize_str(file.read(_HEADER_BYTES)))
        extras = file.read(min(max(header["strt"] - _HEADER_BYTES, 0), _MAX_EXTRAS))
        more = pmt.to_python(pmt.deserialize_str(extras)) if extras else None
        return (more if isinstance(more, dict) else {}) | header | {"bytes": int(header["bytes"])}
    except (ValueError, RuntimeError, TypeError, KeyError):
        return None
