"""Pictures of the traces."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .._figures import new_figure, saved
from ..reference.chain.hashing import Round

if TYPE_CHECKING:
    from .traces import PisTrace, SifftTrace

_BLOCKS_SHOWN = 64


def plot_pis(trace: PisTrace, path: str | os.PathLike[str] | None) -> Figure:
    figure = new_figure(9.6, 3.8)
    empty = np.mean(trace.survivors[:, -1] == 0)
    figure.suptitle(
        f"Algorithm 3 with r = {trace.radius:.3g} and κ = {trace.kappa}: "
        f"{empty:.0%} of {len(trace.survivors)} blocks end empty",
        fontsize=10,
    )
    panels = figure.subplots(1, 2, sharey=True)
    sets = {"candidates of row m": trace.candidates, "survivors after row m": trace.survivors}
    for axes, (title, sizes) in zip(panels, sets.items(), strict=True):
        known = np.where(sizes < 0, np.nan, sizes)
        some = known[:: -(-len(known) // _BLOCKS_SHOWN)]
        axes.plot(some.T, color="C0", alpha=0.15, lw=1)[0].set_label("single blocks")
        axes.plot(np.mean(sizes, axis=0, where=sizes >= 0), "o-", color="C1", label="mean")
        axes.set_title(title, fontsize=10)
        axes.set_yscale("symlog", linthresh=2, base=2)
        axes.set_xlabel("m")
        axes.locator_params(axis="x", integer=True)
        axes.grid(alpha=0.25)
    panels[0].axhline(trace.trials, color="0.35", linestyle=":", label="trials")
    panels[0].set(ylabel="size of the set", ylim=(0, None))
    panels[0].yaxis.set_major_formatter("{x:g}")
    panels[0].legend(fontsize=8)
    return saved(figure, path)


def plot_sifft(trace: SifftTrace, path: str | os.PathLike[str] | None) -> Figure:
    figure = new_figure(8, 1.9 + 1.6 * len(trace.rounds))
    top, *below = figure.subplots(1 + len(trace.rounds), squeeze=False)[:, 0]
    edges = np.linspace(0, trace.size, min(trace.size, 128) + 1)
    top.stairs(100 * np.histogram(trace.read, edges)[0] / np.diff(edges), edges, fill=True)
    top.set(xlabel="index of H", ylabel="read (%)", xlim=(0, trace.size))
    top.set_title(
        f"{trace.method} read {trace.read.size:,} of {trace.size:,} samples, "
        f"and found {trace.delays.size} taps",
        fontsize=10,
    )
    for number, (axes, each) in enumerate(zip(below, trace.rounds, strict=True), 1):
        _draw_round(axes, number, each, trace.size)
    return saved(figure, path)


def _draw_round(axes: Any, number: int, shown: Round, size: int) -> None:
    heights, count = np.abs(shown.bins), shown.bins.size
    collided = np.isin(range(count), shown.collisions)
    axes.bar(range(count), heights, color=np.where(collided, "C3", "C0"))
    for delay, place in zip(shown.found, shown.places(shown.found, size), strict=True):
        nearest = round(place) % count
        at = (nearest, heights[nearest])
        axes.annotate(delay, at, (0, 2), textcoords="offset points", ha="center", fontsize=7)
    stride, shift = shown.permutation
    axes.set_title(
        f"round {number} ({shown.method}), σ = {stride}, b = {shift}: {shown.found.size} delays "
        f"found, {shown.collisions.size} collisions (red)",
        fontsize=9,
    )
    axes.set(xlabel="bin", ylabel="magnitude", xlim=(-0.6, count - 0.4))
    axes.margins(y=0.2)
    axes.locator_params(axis="x", integer=True)
