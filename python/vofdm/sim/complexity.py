"""The paper's claims about work: Theorem 1 for PIS, and the samples that SIFFT reads."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .. import _backend
from .._figures import new_figure
from ..chain.config import Config
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.common.random import Random
from .effort import Effort, Table
from .plots import new_axes
from .sweep import Result, Stop, measure

# The paper's channel D, whose κ is 3 at every M from 4 up. The points are BPSK, so R is 1.
_CHANNEL, _KAPPA = Channel((0, 3, 9), (1, 1, 1), fading=True), 3
_LITERAL, _FASTEST = "Algorithm 3 as printed", "our fastest search"
_THEOREM, _ML = "Theorem 1: κ·M·2^(Rκ)", "exhaustive ML: M²·2^(RM)"
_STYLES = {_LITERAL: "C0o-", _FASTEST: "C1s-", _THEOREM: "k--", _ML: "C3:"}


class _Case(NamedTuple):
    snr_db: float = 15
    # None for the paper's rule.
    radius: float | None = None
    block_size: int = 16


def theorem_1(effort: Effort) -> tuple[Figure, Table]:
    snrs_db = range(3, 31, 9 if effort.quick else 3)
    radii = (0.25, 0.5, 1, 1.5, 2, 2.5, 3)[: 3 if effort.quick else None]
    sizes = (4, 8, 16, 32, 64)[: 3 if effort.quick else None]
    panels: dict[str, tuple[str, dict[float, _Case]]] = {
        "ρ (dB)": ("M = 16, the paper's radius", {x: _Case(snr_db=x) for x in snrs_db}),
        "r": ("M = 16, ρ = 15 dB", {x: _Case(radius=x) for x in radii}),
        "M": (
            "ρ = 15 dB, the paper's radius",
            {x: _Case(block_size=x) for x in sizes},
        ),
    }
    figure, rows = new_figure(11.5, 4), Table()
    for axes, (name, (title, cases)) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        new_axes(title, name, "", axes)
        results = _searched(effort, list(cases.values()))
        work = [_multiplications(*each) for each in zip(cases.values(), results, strict=True)]
        for curve, style in _STYLES.items():
            axes.plot(list(cases), [each[curve] for each in work], style, label=curve, markersize=4)
        rows += [
            {"against": name, "x": x, "curve": curve, "multiplications": f"{count:.4g}"}
            | _beside(result, curve)
            for x, own, result in zip(cases, work, results, strict=True)
            for curve, count in own.items()
        ]
    figure.axes[0].set(ylabel="complex multiplications for a vector block", ylim=(10, 1e8))
    figure.axes[0].legend(fontsize=8, loc="center right")
    figure.suptitle("Theorem 1: BPSK on the delays 0, 3 and 9, so κ = 3", fontsize=10)
    return figure, rows


def _searched(effort: Effort, cases: list[_Case]) -> list[Result]:
    experiments = []
    for snr_db, radius, size in cases:
        detectors = {
            label: Detection("pis", radius, "paper", "erase", search)
            for label, search in ((_LITERAL, "paper"), (_FASTEST, "fastest"))
        }
        config = Config(1024 // size, size, 0, 9)
        experiments.append(effort.experiment(config, _CHANNEL, snr_db, detectors))
    return measure(experiments, Stop(2**62, 1, 128 if effort.quick else 2048), effort.pool)


def _multiplications(case: _Case, result: Result) -> dict[str, float]:
    """κ for each candidate. The fastest search's first guess counts as a whole matrix."""
    size = case.block_size
    return {
        _LITERAL: _KAPPA * result[_LITERAL].mean("candidates"),
        _FASTEST: _KAPPA * (result[_FASTEST].mean("candidates") - 1) + size**2,
        _THEOREM: _KAPPA * size * 2**_KAPPA,
        _ML: size**2 * 2.0**size,
    }


def _beside(result: Result, curve: str) -> dict[str, object]:
    if curve not in result:
        return {"candidates": "", "ber": "", "fallbacks": ""}
    tally = result[curve]
    return {
        "candidates": f"{tally.mean('candidates'):.4g}",
        "ber": f"{tally.rate:.3g}",
        "fallbacks": f"{tally.fallbacks:.0f}",
    }


def sifft_samples(effort: Effort) -> tuple[Figure, Table]:
    figure, rows = new_figure(9.6, 4), Table()
    by_size, by_taps = figure.subplots(1, 2, sharey=True)
    sizes, counts = (
        [2**order for order in range(10, 21, 2)],
        [1, 2, 4, 8, 16, 32, 64][: 2 if effort.quick else None],
    )
    for colour, method in enumerate(("exact", "approx")):
        name = "Algorithm 1" if method == "exact" else "Algorithm 2, at 20 dB"
        for taps, style in ((4, "o-"), (16, "s--")):
            found = _samples(effort, method, sizes, [taps], rows)
            by_size.plot(sizes, found, f"C{colour}{style}", label=f"{name}, K = {taps}", ms=4)
        by_taps.plot(
            counts,
            _samples(effort, method, sizes[-1:], counts, rows),
            f"C{colour}o-",
            label=name,
            ms=4,
        )
    by_size.plot(sizes, sizes, "k:", label="a dense IFFT: n")
    by_taps.plot(counts, [sizes[-1]] * len(counts), "k:", label="a dense IFFT: n")
    _finish(by_size, "Against the length", "n", "samples of H read")
    _finish(by_taps, "Against the taps, at n = 2²⁰", "K", "")
    return figure, rows


def _finish(axes: Any, title: str, x_label: str, y_label: str) -> None:
    new_axes(title, x_label, y_label, axes).set_xscale("log", base=2)
    axes.legend(fontsize=8)


def _samples(
    effort: Effort, method: str, sizes: list[int], counts: list[int], rows: Table
) -> list[float]:
    """The mean for each size and count. It adds their rows."""
    pairs, trials = list(itertools.product(sizes, counts)), 1 if effort.quick else 40
    cases = [(*pair, method, trials, effort.seed, effort.backend) for pair in pairs]
    results = effort.pool.map(_mean_samples, cases)
    rows += [
        {"curve": method, "n": size, "K": taps, "samples_read": read, "taps_found": f"{found:.3f}"}
        for (size, taps), (read, found) in zip(pairs, results, strict=True)
    ]
    return [read for read, _ in results]


def _mean_samples(
    size: int, taps: int, method: str, trials: int, seed: int, backend: str
) -> tuple[float, float]:
    """With the share of the taps that was found. They are equally strong, at random delays."""
    random, kernel = Random(seed, size + taps), _backend.kernels(backend).sparse_ifft
    noise = random.normal(size) * (0.1 if method == "approx" else 0)
    read = found = 0.0
    for trial in range(trials):
        channel = np.zeros(size, complex)
        channel[random.words(taps) % np.uint64(size)] = np.exp(1j * math.tau * random.uniform(taps))
        response = np.fft.fft(channel / np.linalg.norm(channel)) + noise
        delays, _, _, count = kernel(response, taps, f"force-{method}", trial)
        read, found = read + count, found + np.isin(np.flatnonzero(channel), delays).mean()
    return read / trials, found / trials
