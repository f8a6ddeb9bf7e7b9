"""The results of a sweep."""

from __future__ import annotations

import csv
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._files import write_csv
from ..reference.common.arrays import Array
from .captions import captions_of, is_of_estimators

# The columns of the CSV, in order, and how each is written. Each version may add some.
_COLUMNS = {
    "snr_db": "g",
    "curve": "s",
    "rate": ".6g",
    "ci_low": ".6g",
    "ci_high": ".6g",
    "errors": ".10g",
    "total": "d",
    "channels": "d",
    "ebn0_db": "g",
    "detector": "s",
    "estimator": "s",
    "fallbacks": ".10g",
    "candidates": ".6g",
    "samples_read": ".6g",
    "block_rate": ".6g",
    "bound_assumes": "s",
}
# What stands for the columns that came after version 1.0, in a file that lacks them.
_LATER = {name: "" if form == "s" else "nan" for name, form in list(_COLUMNS.items())[8:]}
NMSE = "NMSE"
# Text that a spreadsheet would run gets an apostrophe before it, and so does what looks like that.
_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")
_AXES = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)"}


@dataclass(frozen=True)
class SweepTable:
    """Error rates, a row for each point and curve. `print` shows them; `table["pis"]` is a curve's.

    Attributes:
        rows: dicts of snr_db, ebn0_db, curve, rate, its 95% interval ci_low to ci_high, errors,
            total and channels; the detector and estimator that really ran; the fallbacks, and the
            work as candidates for a vector block and samples_read for an estimate; a code's
            block_rate; and what ci_high assumes where there are no errors, as bound_assumes.
            `pandas.DataFrame(table.rows)` takes them.
        axis: "snr_db" or "ebn0_db", whichever was swept.
        title: for the plot.
        counted: "bit", "packet" or "NMSE".
    """

    rows: list[dict[str, Any]]
    axis: str = "snr_db"
    title: str = ""
    counted: str = ""

    @property
    def curves(self) -> list[str]:
        return list(dict.fromkeys(row["curve"] for row in self.rows))

    def __getitem__(self, curve: str) -> Array:
        return self.column(curve, "rate")

    def column(self, curve: str, name: str) -> Array:
        """One column, for each point of a curve.

        Args:
            curve: one of `curves`.
            name: a key of `rows`.
        """
        _checks.choice("curve", curve, self.curves)
        _checks.choice("column", name, _COLUMNS)
        return np.array([row[name] for row in self.rows if row["curve"] == curve])

    def __repr__(self) -> str:
        lines = [*captions_of(self.rows), *self._lines("rate")]
        if self._is_coded:
            lines += ["block error rates:", *self._lines("block_rate")]
        return "\n".join(lines)

    @property
    def _is_coded(self) -> bool:
        return not math.isnan(self.rows[0].get("block_rate", math.nan))

    def _lines(self, column: str) -> list[str]:
        curves = self.curves
        width, heading = max(10, *(len(curve) + 2 for curve in curves)), _AXES[self.axis]
        lines = [heading + "".join(f"{curve:>{width}}" for curve in curves) + "  channels"]
        for first in range(0, len(self.rows), len(curves)):
            point = self.rows[first : first + len(curves)]
            rates = "".join(f"{row[column]:>{width}.2e}" for row in point)
            lines.append(f"{point[0][self.axis]:>{len(heading)}g}{rates}{point[0]['channels']:>10}")
        return lines

    def plot(self, path: str | os.PathLike[str] | None = None, axes: Any = None) -> Any:
        """Draw the curves with their 95% bands, and return the Matplotlib figure.

        A point without errors is an arrow down from its upper limit.

        Args:
            path: a picture to save it as.
            axes: Matplotlib axes to draw on. By default it makes a figure, which needs no screen.
        """
        from .._figures import saved  # late, as Matplotlib is slow to load
        from . import plots

        y_label = NMSE if self.counted == NMSE else f"{self.counted} error rate".strip()
        if self._is_coded and axes is None:
            axes, beside = plots.two_panels((1, 1))
            plots.plot_block_rates(_AXES[self.axis], self.rows, self.axis, beside)
        figure = plots.plot_rates(self.title, _AXES[self.axis], y_label, self.rows, self.axis, axes)
        return saved(figure, path)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the rows, as `vofdm ber` does.

        Args:
            path: the CSV file.
        """
        write_csv(Path(path), [as_text(row) for row in self.rows])


def as_text(row: Mapping[str, Any]) -> dict[str, str]:
    """A row for a CSV. Columns of other names come first."""
    others = {name: str(value) for name, value in row.items() if name not in _COLUMNS}
    return others | {
        name: _written(row[name], form) for name, form in _COLUMNS.items() if name in row
    }


def read_sweep(path: str | os.PathLike[str]) -> SweepTable:
    """The table in a CSV from `vofdm ber` or `nmse`, of any version. A number that it lacks is NaN.

    Args:
        path: the CSV file.
    """
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        reader, rows = csv.DictReader(file), []
        for row in reader:
            try:
                rows.append(
                    {name: _read((_LATER | row)[name], form) for name, form in _COLUMNS.items()}
                )
            except (KeyError, ValueError, TypeError):
                columns = ", ".join(_COLUMNS)
                raise ValueError(
                    f"{path}, line {reader.line_num}: expected the columns {columns}"
                ) from None
    if not rows:
        raise ValueError(f"{path} holds no rows")
    # Where code rates differ, only the axis that was swept is the same for all curves of a point.
    counts = {axis: len({row[axis] for row in rows}) for axis in _AXES}
    per_bit = counts["ebn0_db"] < counts["snr_db"] and not math.isnan(rows[0]["ebn0_db"])
    is_nmse = is_of_estimators(rows)
    return SweepTable(rows, "ebn0_db" if per_bit else "snr_db", counted=NMSE * is_nmse)


def _written(value: Any, form: str) -> str:
    return "'" * bool(form == "s" and _FORMULA.match(value)) + format(value, form)


def _read(text: str, form: str) -> Any:
    if form == "s":
        return text.removeprefix("'") if _FORMULA.match(text) else text
    return int(text) if form == "d" else float(text)
