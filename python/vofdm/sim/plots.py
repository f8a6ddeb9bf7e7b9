"""Error-rate curves on Matplotlib axes. No screen is needed."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._figures import new_figure
from ..modem.stage_bursts import OVERSAMPLING
from ..reference.chain.detector_table import CHAIN_DETECTORS
from ..reference.chain.moving.waveforms import RIVALS
from .captions import Rows, by_curve, is_of_estimators, ran_as, substitute

_NAMES = {
    "vofdm": "V-OFDM",
    "ofdm": "OFDM",
    "single-carrier": "single carrier",
    "afdm": "AFDM",
    "bound": "matched-filter bound",
}
_BASELINES: dict[str, dict[str, Any]] = {
    "ofdm": {"color": "0.35", "marker": "x"},
    "bound": {"color": "0.35", "linestyle": ":"},
}


# Matplotlib leaves a label that starts with an underscore out of the legend, so ours get this.
_MARK = " "


def _as_typed(text: Any, words: str) -> None:
    """Without reading what lies between dollar signs as mathematics."""
    if hasattr(text, "set_parse_math"):  # from Matplotlib 3.6 on
        text.set(text=words, parse_math=False)
    else:
        text.set_text(words.replace("$", r"\$"))


def new_axes(title: str, x_label: str, y_label: str, axes: Any = None) -> Any:
    axes = axes or new_figure(6.8).subplots()
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log")
    _as_typed(axes.set_title("", fontsize=10), title)
    axes.grid(which="both", alpha=0.25)
    return axes


def two_panels(widths: tuple[int, int] = (7, 4)) -> tuple[Any, Any]:
    """Axes for error rates, and others beside them."""
    figure = new_figure(10.6)
    wide, narrow = figure.subplots(1, 2, gridspec_kw={"width_ratios": widths})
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
    title: str, x_label: str, y_label: str, rows: Rows, axis: str, axes: Any = None
) -> Figure:
    """A curve for each label, with its 95% band, and an arrow for each point without errors."""
    of_estimators = is_of_estimators(rows)
    if not of_estimators and (estimator := ran_as(rows, "estimator")) not in ("", "known"):
        title += "" if title.endswith(f": {estimator}") else f"\nthe estimator ran as {estimator}"
    axes, shown, names = new_axes(title, x_label, y_label, axes), [], []
    for (label, own), style in zip(by_curve(rows).items(), _styles(rows), strict=True):
        x, rates, low, high = (
            np.array([row[name] for row in own], float)
            for name in (axis, "rate", "ci_low", "ci_high")
        )
        names.append(name := _name(label, own, of_estimators))
        axes.plot(
            x,
            np.where(rates, rates, np.nan),
            label=_MARK * name.startswith("_") + name,
            markersize=4,
            **style,
        )
        if (label == "bound" and not of_estimators) or label.startswith("Shannon "):
            continue
        axes.fill_between(x, low, high, where=rates > 0, color=style["color"], alpha=0.12, lw=0)
        none = (rates == 0) & (high > 0)
        if none.any():
            limit = high[none]
            axes.errorbar(x[none], limit, limit / 2, uplims=True, fmt="_", color=style["color"])
        shown += [*rates[rates > 0], *high[none]]
    if any(row["rate"] == 0 for row in rows if row["curve"] != "bound"):
        axes.plot(
            [], [], marker=r"$\downarrow$", color="0.35", ls="", label="no errors: upper limit"
        )
    top = 3 * max(shown, default=1)
    axes.set_ylim(min(shown, default=1) / 5, top if of_estimators else min(top, 1.2))
    for text in axes.legend(fontsize=8).get_texts():
        if (name := text.get_text().removeprefix(_MARK)) in names:
            _as_typed(text, name)
    return axes.figure


def plot_block_rates(x_label: str, rows: Rows, axis: str, axes: Any) -> None:
    axes = new_axes("Code words that failed", x_label, "block error rate", axes)
    axes.set_ylim(min([row["block_rate"] for row in rows if row["block_rate"]] + [1]) / 3, 1.2)
    for own, style in zip(by_curve(rows).values(), _styles(rows), strict=True):
        rates = [row["block_rate"] or np.nan for row in own]
        axes.plot([row[axis] for row in own], rates, markersize=4, **style)


def plot_peaks(
    title: str, peaks_db: Mapping[str, Any], frequencies: Any, spectra_db: Mapping[str, Any]
) -> Figure:
    left, right = two_panels((1, 1))
    new_axes(title, "peak over mean power (dB)", "share of symbols with a higher peak", left)
    for (name, peaks), dashes in zip(peaks_db.items(), itertools.cycle(("-", "--", "-.", ":"))):
        higher = np.arange(peaks.size, 0, -1) / peaks.size
        left.plot(np.sort(peaks), higher, dashes, label=_NAMES[name])
        right.plot(frequencies, spectra_db[name], dashes)
    left.legend(fontsize=8)
    right.set(xlabel="frequency (cycles a sample)", ylabel="power (dB)", ylim=(-70, 5))
    right.set_title("Spectrum", fontsize=10)
    right.grid(alpha=0.25)
    return left.figure


def _name(label: str, own: Rows, of_estimators: bool) -> str:
    if of_estimators and label == "bound":
        ran = ran_as(own, "estimator")
        return ran + " on the true delays" * (ran == "least squares")
    name = label if of_estimators else _spelt(label)
    ran = substitute(label, own, "estimator" if of_estimators else "detector")
    return f"{name} ({ran})" if ran else name


def _spelt(label: str) -> str:
    first, _, rest = label.partition(" ")
    if first in RIVALS and rest:
        return f"{_NAMES[first]}, {_spelt(rest)}"
    return _NAMES.get(label, label.upper() if label in CHAIN_DETECTORS else label)


def _styles(rows: Rows) -> list[dict[str, Any]]:
    """A packet sweep's OFDM has the colour of the curve with its detector and code rate."""
    markers, colours = itertools.cycle("osd^v<>p"), (f"C{n % 10}" for n in itertools.count())
    styles: list[dict[str, Any]] = []
    twins: dict[tuple[str, str], str] = {}
    for label, own in by_curve(rows).items():
        key = (ran_as(own, "detector"), label.rpartition(" ")[2])
        if label.startswith("OFDM ") and styles:
            style = {"color": twins.get(key, styles[-1]["color"]), "marker": "x", "linestyle": "--"}
        elif label.startswith("Shannon ") and styles:
            style = {"color": styles[-1]["color"], "linestyle": ":"}
        else:
            style = _BASELINES.get(label) or {"marker": next(markers), "color": next(colours)}
            twins.setdefault(key, style["color"])
        styles.append(style)
    return styles
