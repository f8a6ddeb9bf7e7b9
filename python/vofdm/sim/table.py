"""The results of a sweep."""

from __future__ import annotations

import csv
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._files import check_picture, write_csv, write_picture
from ..reference.common.arrays import Array

# The columns of the CSV, in order, and how each is written. Version 1.0 wrote no ebn0_db.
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
}
_AXES = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)"}


@dataclass(frozen=True)
class SweepTable:
    """Error rates, a row for each point and curve. `print` shows them; `table["pis"]` is a curve's.

    Attributes:
        rows: dicts of snr_db, ebn0_db, curve, rate, its 95% interval ci_low to ci_high, errors,
            total and channels. `pandas.DataFrame(table.rows)` takes them.
        axis: "snr_db" or "ebn0_db", whichever was swept.
        title: for the plot.
        counted: "bit" or "packet".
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
        curves = self.curves
        width, heading = max(10, *(len(curve) + 2 for curve in curves)), _AXES[self.axis]
        lines = [heading + "".join(f"{curve:>{width}}" for curve in curves) + "  channels"]
        for first in range(0, len(self.rows), len(curves)):
            point = self.rows[first : first + len(curves)]
            rates = "".join(f"{row['rate']:>{width}.2e}" for row in point)
            lines.append(f"{point[0][self.axis]:>{len(heading)}g}{rates}{point[0]['channels']:>10}")
        return "\n".join(lines)

    def plot(self, path: str | os.PathLike[str] | None = None, axes: Any = None) -> Any:
        """Draw the curves with their 95% bands, and return the Matplotlib figure.

        Args:
            path: a picture to save it as.
            axes: Matplotlib axes to draw on. By default it makes a figure, which needs no screen.
        """
        from . import plots  # late, as Matplotlib is slow to load

        labels = (self.title, _AXES[self.axis], f"{self.counted} error rate".strip())
        figure = plots.plot_rates(*labels, self.rows, self.axis, axes)
        if path is not None:
            check_picture(Path(path))
            write_picture(Path(path), figure)
        return figure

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
        name: format(row[name], form) for name, form in _COLUMNS.items() if name in row
    }


def read_sweep(path: str | os.PathLike[str]) -> SweepTable:
    """The table in a CSV from `vofdm ber`, of any version. An Eb/N0 that it lacks is NaN.

    Args:
        path: the CSV file.
    """
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        reader, rows = csv.DictReader(file), []
        for row in reader:
            try:
                rows.append(
                    {
                        name: _read(({"ebn0_db": "nan"} | row)[name], form)
                        for name, form in _COLUMNS.items()
                    }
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
    return SweepTable(rows, "ebn0_db" if per_bit else "snr_db")


def _read(text: str, form: str) -> Any:
    return text if form == "s" else int(text) if form == "d" else float(text)
