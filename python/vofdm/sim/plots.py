"""Error-rate curves on Matplotlib axes. No screen is needed."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..reference.arrays import Array
from ..reference.transform import frequency_response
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


def plot_channel_history(numbers: Sequence[int], paths: Sequence[tuple[Array, Array]]) -> Figure:
    """The delays and gains of successive packets, and the frequency responses that they give."""
    figure = Figure(figsize=(9, 4.6), dpi=110, constrained_layout=True)
    by_delay, by_frequency = figure.subplots(1, 2, sharey=True)
    rows = np.concatenate([np.full(delays.size, row) for row, (delays, _) in enumerate(paths)])
    delays, gains = (np.concatenate(part) for part in zip(*paths, strict=True))
    responses = np.fft.fftshift([frequency_response(*each, 160) for each in paths], axes=1)[
        :, 16:-16
    ]
    levels = 20 * np.log10(np.abs(responses) + 1e-12)
    scale: dict[str, Any] = {"vmin": levels.max() - 35, "vmax": levels.max()}
    by_delay.scatter(delays, rows, c=20 * np.log10(np.abs(gains) + 1e-12), s=10, **scale)
    by_delay.set(xlabel="delay after the first path (samples)", ylabel="packet", title="Paths")
    image = by_frequency.imshow(
        levels,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.4, 0.4, len(paths) - 0.5, -0.5),
        **scale,
    )
    by_frequency.set(xlabel="frequency / sample rate", title="Frequency response")
    ticks = range(0, len(numbers), len(numbers) // 8 + 1)
    by_delay.set_yticks(ticks, [numbers[tick] for tick in ticks])
    figure.colorbar(image, label="gain (dB)")
    return figure
