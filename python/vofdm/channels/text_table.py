"""A table of numbers from text, as people and spreadsheets save it."""

import codecs
import csv
import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

from .separators import decimal_mark, without_thousands

# What a spreadsheet or a program writes where a number is missing.
_NO_NUMBER = re.compile(
    r"#(n/?[avd]|[^\W\d][\w/]*[!?]|[¡¿]\S+)|[-+]?(nan|inf\w{0,5})|n/?a|null", re.I
)


class Row(NamedTuple):
    line: int
    cells: list[str]
    # The table's, as `decimal_mark` gives it.
    mark: str | None = ""

    def number(self, index: int) -> complex | None:
        try:
            return number(without_thousands(self.cells[index], self.mark))
        except ValueError as error:
            raise ValueError(f"line {self.line}: {error}") from None

    def __str__(self) -> str:
        return f"line {self.line} reads {' | '.join(self.cells)!r}"


class Table(NamedTuple):
    heading: list[str]
    rows: list[Row]
    # The first blank line that has rows on both sides, or 0.
    gap: int


def read_table(data: bytes, names_a_column: Callable[[str], object]) -> Table:
    lines = [line.strip("\x1a") for line in _decode(data).splitlines()]
    rows, delimiter = _rows(lines, names_a_column)
    first = next((k for k, row in enumerate(rows) if _is_data(row, rows[-1])), len(rows))
    above, below = rows[:first], rows[first:]
    if not below:
        raise ValueError("no rows of numbers")
    blank = [n for n in range(below[0].line, below[-1].line) if not re.search(r"\w", lines[n - 1])]
    double_spaced = len(blank) == len(below) - 1 > 1
    heading = _heading(above, len(below[0].cells), names_a_column)
    mark = decimal_mark((cell for row in below for cell in row.cells), delimiter)
    below = [row._replace(mark=mark) for row in below]
    return Table(heading, below, blank[0] if blank and not double_spaced else 0)


def number(cell: str) -> complex | None:
    """A single point or comma is taken for the decimal mark. `Row.number` knows better."""
    if len(re.findall("[.,]", cell)) > 1 and not re.search("[ij]", cell):
        cell = without_thousands(cell, ".")
    text = cell.lower().replace("−", "-").replace(",", ".")
    text = re.sub(r"(?<=\d)\s(?=\d{3}(?!\d))", "", text)  # thousands
    if re.fullmatch(r"\([^ij]*\)", text) or re.search(r"\d\s+\d|_", text):
        return None  # negative to an accountant and positive to Python; or two numbers
    try:
        return (
            complex(re.sub(r"i(?=\)?$)", "j", "".join(text.split())))
            if re.search(r"\d", text)
            else None
        )
    except ValueError:
        return None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Numbers are ASCII in every code page, and most keep µ and ° where this one does.
        return data.decode("cp1252", errors="replace")


def _rows(lines: list[str], names_a_column: Callable[[str], object]) -> tuple[list[Row], str]:
    """Every row that is not blank or a comment, and what parts their cells."""
    plain = [line for line in lines if not re.match(r"\s*(#|%|sep=)", line, re.I)]
    last = next((line for line in reversed(plain) if re.search(r"\d", line)), "")
    spaced = re.search(r"\d +\d", last) or (" " in last.strip() and number(last) is None)
    delimiter = next((mark for mark in ";\t|," if mark in last), " " if spaced else ",")
    rows: list[Row] = []
    for line_number, line in enumerate(lines, 1):
        cells = _cells(line, delimiter)
        if cells and re.match(r"#|%|sep=", line.lstrip(), re.I) and not _is_missing(cells):
            # numpy.savetxt writes its heading as a comment.
            cells = _cells(line.lstrip("#% "), delimiter)
            named = sum(bool(names_a_column(cell)) and cell.count(" ") < 3 for cell in cells)
            numbers_above = any(number(cell) is not None for row in rows for cell in row.cells)
            if numbers_above or 2 * named <= len(cells):
                continue
        if cells:
            rows.append(Row(line_number, cells))
    # A spreadsheet exports the empty columns to the left of a table too.
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    return rows, delimiter


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r" +(?=[(\[]\D)", "", line.strip())  # a unit stays with its column's name
    cells = [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_missing(cells: list[str]) -> bool:
    too_narrow = re.fullmatch("###+", cells[0]) and cells[1:] and number(cells[-1]) is not None
    return bool(too_narrow or _NO_NUMBER.fullmatch(cells[0]))


def _is_data(row: Row, last: Row) -> bool:
    """A title may have a number in it, but is not as wide as the table."""
    numbers = sum(number(cell) is not None for cell in row.cells)
    missing = sum(bool(_NO_NUMBER.fullmatch(cell)) for cell in row.cells)
    wide = len(row.cells) >= len(last.cells)
    return numbers + missing > 0 and (
        wide or number(row.cells[0]) is not None or _is_missing(row.cells)
    )


def _heading(above: list[Row], width: int, names_a_column: Callable[[str], object]) -> list[str]:
    """The row that names the most columns. A row of units under it joins it."""

    def fitness(row: Row) -> tuple[bool, int, int]:
        named = sum(bool(names_a_column(cell)) and cell.count(" ") < 4 for cell in row.cells)
        return len(row.cells) >= width or named > 1, named, row.line

    best = max(above, key=fitness, default=None)
    if best is None or not fitness(best)[0] or (len(best.cells) == 1 and not fitness(best)[1]):
        if above and re.match(r"[-+.]?\d", above[-1].cells[0]):
            warnings.warn(f"{above[-1]}, which was taken for a title", stacklevel=2)
        return []
    heading = best.cells
    for row in above[above.index(best) + 1 :]:
        if any(re.search(r"\d", cell) for cell in row.cells):
            raise ValueError(f"{row}; expected numbers under the heading")
        units = row.cells + [""] * len(heading)
        heading = [f"{title} {unit}".strip() for title, unit in zip(heading, units, strict=False)]
    return heading
