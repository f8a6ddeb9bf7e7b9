"""Error-rate curves on Matplotlib axes. No screen is needed."""

import io
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..modem.stage_bursts import OVERSAMPLING
from ..reference.chain.detector_table import DETECTORS

_NAMES = {"ofdm": "OFDM", "bound": "matched-filter bound"}
_BASELINES: dict[str, dict[str, Any]] = {
    "ofdm": {"color": "0.35", "marker": "x"},
    "bound": {"color": "0.35", "linestyle": ":"},
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook then shows it, whether or not pyplot is in use."""
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def new_axes(title: str, x_label: str, y_label: str, axes: Any = None) -> Any:
    axes = axes or _Figure(figsize=(6.8, 4.6), dpi=110, constrained_layout=True).subplots()
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log")
    axes.set_title(title, fontsize=10)
    axes.grid(which="both", alpha=0.25)
    return axes


def two_panels() -> tuple[Any, Any]:
    """Axes for error rates, and narrower ones beside them."""
    figure = _Figure(figsize=(10.6, 4.6), dpi=110, constrained_layout=True)
    wide, narrow = figure.subplots(1, 2, gridspec_kw={"width_ratios": (7, 4)})
    return wide, narrow


def plot_paths(
    axes: Any, delays: Sequence[float], gains: Sequence[complex], sample_rate: float | None
) -> None:
    """Delays are in samples of the stages, and `sample_rate` is that of the air."""
    levels = 20 * np.log10(np.abs(gains))
    floor = min(-30, 10 * np.floor(levels.min() / 10 - 0.2))
    axes.stem(delays, levels, bottom=floor, basefmt=" ")
    axes.set(xlabel="delay (samples of the stages)", ylabel="power (dB)")
    axes.set(xlim=(-1, max(*delays, 7) + 1), ylim=(floor, max(levels.max(), 0) + 3))
    axes.set_title("Measured paths", fontsize=10)
    axes.grid(alpha=0.25)
    if sample_rate:
        micros = 1e6 * OVERSAMPLING / sample_rate
        above = axes.secondary_xaxis("top", functions=(lambda d: d * micros, lambda t: t / micros))
        above.set_xlabel("delay (µs)")


def plot_rates(
    title: str,
    x_label: str,
    y_label: str,
    rows: Sequence[Mapping[str, Any]],
    axis: str,
    axes: Any = None,
) -> Figure:
    """A curve for each label, with its 95% band. Points without errors are left out."""
    axes = new_axes(title, x_label, y_label, axes)
    markers = itertools.cycle("osd^v<>p")
    counted = [1.0]
    for label in dict.fromkeys(row["curve"] for row in rows):
        x, rates, low, high = (
            np.array([row[name] for row in rows if row["curve"] == label], float)
            for name in (axis, "rate", "ci_low", "ci_high")
        )
        style = _BASELINES.get(label) or {"marker": next(markers)}
        if label.startswith("OFDM ") and axes.lines:  # the twin of the curve before it
            style = {"color": axes.lines[-1].get_color(), "marker": "x", "linestyle": "--"}
        if limit := label.startswith("Shannon ") and axes.lines:
            style = {"color": axes.lines[-1].get_color(), "linestyle": ":"}
        name = _NAMES.get(label, label.upper() if label in DETECTORS else label)
        (line,) = axes.plot(x, np.where(rates, rates, np.nan), label=name, markersize=4, **style)
        if label != "bound" and not limit:
            axes.fill_between(
                x, low, high, where=rates > 0, color=line.get_color(), alpha=0.12, lw=0
            )
            counted += [rate for rate in rates if rate > 0]
    axes.set_ylim(min(counted) / 5, min(3 * max(counted[1:], default=1), 1.2))
    axes.legend(fontsize=8)
    return axes.figure
