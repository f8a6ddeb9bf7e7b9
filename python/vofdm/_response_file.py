"""Reads an impulse response from .npy, or from CSV as people and spreadsheets save it."""

import codecs
import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COLUMNS = {
    "delay": ("delay", "delays", "tap", "index", "sample", "samples"),
    "real": ("real", "re", "i"),
    "imag": ("imag", "im", "imaginary", "q"),
    "gain": ("gain", "gains", "h", "value"),
}
_UNNAMED = {1: ["gain"], 2: ["real", "imag"], 3: ["delay", "real", "imag"]}
_WRONG_UNITS = {"s", "ms", "us", "µs", "μs", "ns", "db", "seconds"}
_EXPECTED = "name the columns delay, real, imag"


def read_response(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    """The delays, in samples, and the gains of the nonzero taps."""
    try:
        delays, gains = _read_npy(path) if path.suffix.lower() == ".npy" else _read_csv(path)
    except (ValueError, EOFError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from error
    if not gains.any():
        raise ValueError(f"{path} holds no nonzero tap")
    return delays[gains != 0], gains[gains != 0]


def _read_npy(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    with path.open("rb") as file:
        if file.read(6) != b"\x93NUMPY":
            raise ValueError("not a NumPy array; write it with numpy.save")
    taps = np.atleast_1d(np.load(path, mmap_mode="r").squeeze())
    if taps.ndim != 1 or taps.dtype.kind not in "iufc":
        raise ValueError(f"holds {taps.dtype} of shape {taps.shape}; save one vector of taps")
    return np.arange(taps.size), taps


def _read_csv(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    names: list[str] = []
    heading: list[str] = []
    records: list[dict[str, complex]] = []
    for line, cells in _rows(_decode(path.read_bytes())):
        values = [_number(cell) for cell in cells]
        if not records and all(value is None for value in values):
            # Of the lines above the numbers, the last that names a column is the heading.
            if any(map(_role, cells)) or (len(cells) > 1 and not any(map(_role, heading))):
                heading = cells
            continue
        if not records and len(cells) > 1 and values[0] is None and not heading:
            continue  # a title with a number in it
        names = names or _column_names(heading, len(cells))
        record = {name: value for name, value in zip(names, values, strict=False) if name}
        if len(cells) > len(names) or any(record.get(name) is None for name in names if name):
            raise ValueError(
                f"line {line} reads {' | '.join(cells)!r}; "
                f"expected one number for each of {', '.join(filter(None, names))}"
            )
        records.append({name: value or 0j for name, value in record.items()})
    if not records:
        raise ValueError(f"no rows of numbers; {_EXPECTED}")
    delays = [row.get("delay", index) for index, row in enumerate(records)]
    gains = [row.get("gain", 0) + row.get("real", 0) + 1j * row.get("imag", 0) for row in records]
    return np.array(delays), np.array(gains)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    # Numbers are ASCII in every code page, so only a title can be garbled.
    return data.decode("utf-8-sig", errors="replace")


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The line number and cells of every row that is not blank or a comment."""
    lines = [line.strip("\x1a") for line in text.splitlines()]
    lines = [
        "" if re.match(r"\s*(#(?!\s*(delay|re))|sep=)", line, re.I) else line for line in lines
    ]
    last = next((line for line in reversed(lines) if re.search(r"\d", line)), "")
    delimiter = next(
        (mark for mark in ";\t|," if mark in last), " " if " " in last.strip() else ","
    )
    rows = []
    for number, line in enumerate(lines, 1):
        cells = next(
            csv.reader([line.lstrip("# ")], delimiter=delimiter, skipinitialspace=True), []
        )
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    # A spreadsheet exports the empty columns to the left of a table too.
    while rows and not any(cells[0] for _, cells in rows):
        rows = [(number, cells[1:]) for number, cells in rows]
    return rows


def _number(cell: str) -> complex | None:
    text = cell.lower().replace("−", "-").replace(",", ".").replace(" ", "")
    if re.fullmatch(r"\([^ij]*\)", text):
        return None  # negative to an accountant, positive to Python
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", text)) if re.search(r"\d", text) else None
    except ValueError:
        return None


def _role(title: str) -> str:
    words = re.findall(r"[^\W\d_]+", title.lower())
    return next((role for role, names in _COLUMNS.items() if set(words) & set(names)), "")


def _column_names(heading: list[str], count: int) -> list[str]:
    roles = [_role(title) for title in heading]
    if len(heading) >= count and heading:
        for title, role in zip(heading, roles, strict=True):
            if role and _WRONG_UNITS & set(re.findall(r"[^\W\d_]+", title.lower())):
                raise ValueError(f"column {title!r}: give delays in samples, and linear gains")
        named = [role for role in roles if role]
        if not {"real", "gain"} & set(named) or len(named) != len(set(named)):
            raise ValueError(f"the columns are {', '.join(heading)}; {_EXPECTED}")
        return roles
    if any(roles) and len(heading) > 1:
        raise ValueError(
            f"{len(heading)} columns are named but a row has {count}; "
            "with decimal commas, separate the columns by semicolons"
        )
    if count not in _UNNAMED:
        raise ValueError(f"a row has {count} columns; {_EXPECTED}")
    return _UNNAMED[count]
