"""Error-rate curves on Matplotlib axes. No screen is needed."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .tally import Tally

_NAMES = {"ofdm": "OFDM", "bound": "matched-filter bound"}
_BASELINES: dict[str, dict[str, Any]] = {
    "ofdm": {"color": "0.35", "marker": "x"},
    "bound": {"color": "0.35", "linestyle": ":"},
}


def new_axes(title: str, x_label: str, y_label: str) -> Any:
    axes = Figure(figsize=(6.8, 4.6), dpi=110, constrained_layout=True).subplots()
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log")
    axes.set_title(title, fontsize=10)
    axes.grid(which="both", alpha=0.25)
    return axes


def plot_rates(
    title: str,
    x_label: str,
    x: Sequence[float],
    results: Sequence[Mapping[str, Tally]],
    y_label: str = "bit error rate",
) -> Figure:
    """A curve for each label, with its 95% band. Points without errors are left out."""
    axes = new_axes(title, x_label, y_label)
    markers = itertools.cycle("osd^v<>p")
    counted = [1.0]
    for label in results[0]:
        tallies = [result[label] for result in results]
        rates = np.array([tally.rate or np.nan for tally in tallies])
        style = _BASELINES.get(label) or {"marker": next(markers)}
        if label.startswith("OFDM ") and axes.lines:  # the twin of the curve before it
            style = {"color": axes.lines[-1].get_color(), "marker": "x", "linestyle": "--"}
        name = _NAMES.get(label, label.upper() if len(label) <= 4 else label)
        (line,) = axes.plot(x, rates, label=name, markersize=4, **style)
        if label != "bound":
            low, high = np.transpose([tally.interval() for tally in tallies])
            axes.fill_between(
                x, low, high, where=rates > 0, color=line.get_color(), alpha=0.12, lw=0
            )
            counted += [rate for rate in rates if rate > 0]
    axes.set_ylim(min(counted) / 5, min(3 * max(counted[1:], default=1), 1.2))
    axes.legend(fontsize=8)
    return axes.figure
