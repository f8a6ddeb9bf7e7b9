"""Whether a point or a comma in a table's numbers marks the decimals, or the thousands."""

import re
from collections.abc import Iterable

_DIGITS = re.compile(r"[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_NUMERIC = re.compile(r"[-+−\s\d.,eEij()]+")
# Such as 1,090.
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Such as 1,090.5 or 1,090,000. The first mark is that of the thousands.
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_OTHER = {".": ",", ",": "."}


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """That of all the cells that leave no doubt. None if they differ, or do not settle it."""
    marks = set()
    for cell in filter(_NUMERIC.fullmatch, cells):
        for digits in _DIGITS.findall(cell):
            if _DOUBTFUL.fullmatch(digits):
                continue
            if grouped := _GROUPED.fullmatch(digits):
                marks.add(_OTHER[grouped[1]])
            elif len(found := re.findall("[.,]", digits)) == 1:
                marks.add(found[0])
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # Semicolons are for decimal commas, so there a point may mark the thousands.
    return None if delimiter == ";" else ""


def without_thousands(cell: str, mark: str | None) -> str:
    """With a `mark` of "", nothing speaks against a decimal point."""

    def plain(match: re.Match[str]) -> str:
        if not (grouped := _GROUPED.fullmatch(digits := match[0])):
            return digits
        if not _DOUBTFUL.fullmatch(digits):
            return digits.replace(grouped[1], "")
        if mark is None or (not mark and grouped[1] == ","):
            whole = digits.replace(grouped[1], "")
            raise ValueError(
                f"the cell {cell!r} may mean {whole} or {digits.replace(',', '.')}; "
                "write it without a thousands separator, or with one more decimal"
            )
        return digits.replace(_OTHER[mark or "."], "")

    return _DIGITS.sub(plain, cell) if _NUMERIC.fullmatch(cell) else cell
