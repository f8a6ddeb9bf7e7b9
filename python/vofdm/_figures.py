"""Matplotlib figures that need no screen. Import this late, as Matplotlib is slow to load."""

import io
import os
from pathlib import Path

from matplotlib.figure import Figure

from ._files import check_picture, write_picture


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook then shows it, whether or not pyplot is in use."""
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def new_figure(width: float, height: float = 4.6) -> Figure:
    return _Figure(figsize=(width, height), dpi=110, constrained_layout=True)


def saved(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    """After it has been written to `path`, if there is one."""
    if path is not None:
        check_picture(Path(path))
        write_picture(Path(path), figure)
    return figure
