"""Table I and Figs. 3 to 10 of the paper, from the settings in its Section V.

As there, the points are BPSK and each tap is CN(0, 1), so the received SNR is K·ρ.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..chain.config import Config
from ..chain.diversity import kappa
from ..chain.estimation import sparse_ifft
from ..chain.symbols import design_pilots
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.common.random import Random
from .complexity import sifft_samples, theorem_1
from .effort import Effort, Table
from .plots import new_axes, plot_rates
from .sweep import Result, Stop, measure
from .table import as_text
from .theory import diversity_order, pilot_noise_gains

CHANNELS = {
    "A": [0],
    "B": [0, 3],
    "C": [0, 3, 8],
    "D": [0, 3, 9],
    "E": [0, 3, 9, 19],
    "F": [0, 3, 9, 22],
}
# For points without errors: the bits of the usual vector block.
_CLUSTER = 8
_RHO = "ρ (dB); each tap CN(0, 1)"
_PIS = {
    "PIS as printed": Detection(radius_rule="paper", on_empty="erase"),
    "PIS widened": Detection(radius_rule="paper"),
}


def table_1(effort: Effort) -> tuple[None, Table]:
    rows: Table = []
    for sizes in ((256, 4, 16), (128, 8, 8), (64, 16, 4)):
        pilots = design_pilots(*sizes, backend=effort.backend)
        for p, (pilot, gain) in enumerate(zip(pilots, pilot_noise_gains(pilots), strict=True)):
            signs = " ".join(f"{sign.real:+.0f}" for sign in pilot)
            rows.append(
                dict(zip("LMP", sizes, strict=True), p=p, pilot=signs, noise_gain=f"{gain:.4f}")
            )
    return None, rows


def figure_3(effort: Effort) -> tuple[Figure, Table]:
    return _sifft_error("Fig. 3: Algorithm 1, without noise", "exact", [np.inf], effort)


def figure_4(effort: Effort) -> tuple[Figure, Table]:
    return _sifft_error("Fig. 4: Algorithm 2, in noise", "approx", [10, 20, 30], effort)


def figure_5(effort: Effort) -> tuple[Figure, Table]:
    config, snrs = Config(256, 8, 16, 32), range(0, 22, 3)
    curves = []
    for name, delays in CHANNELS.items():
        label = f"{name}: κ = {kappa(delays, 8)}, least rank {diversity_order(delays, 256, 8, 16)}"
        channel = Channel(tuple(delays), (1,) * len(delays), fading=True)
        experiments = [
            effort.experiment(config, channel, snr, {label: _PIS["PIS widened"]}) for snr in snrs
        ]
        curves.append(effort.measure(experiments, 15_000))
    return _report("Fig. 5: diversity orders, L = 256, M = 8", _RHO, snrs, _merge(curves))


def figure_6(effort: Effort) -> tuple[Figure, Table]:
    spans = [16, 32, 48, 64, 96, 127]
    experiments = [effort.experiment(Config(256, 8, 16, d), _taps(4, d), 10, _PIS) for d in spans]
    return _report("Fig. 6: ρ = 10 dB, K = 4, M = 8", "D", spans, effort.measure(experiments, 6000))


def figure_7(effort: Effort) -> tuple[Figure, Table]:
    counts = range(1, 7)
    experiments = [
        effort.experiment(Config(256, 8, 16, 32), _taps(k, 32), 10, _PIS) for k in counts
    ]
    return _report(
        "Fig. 7: ρ = 10 dB, D = 32, M = 8", "K", counts, effort.measure(experiments, 6000)
    )


def figure_8(effort: Effort) -> tuple[Figure, Table]:
    orders = range(6)
    configs = [Config(2048 >> m, 1 << m, 128 >> m, 32) for m in orders]
    held = Detection(radius=(4 * np.log(10) / 10) ** 0.5, on_empty="erase")
    detectors = _PIS | {"PIS as printed, r held at κ = 4": held}
    experiments = [effort.experiment(config, _taps(4, 32), 10, detectors) for config in configs]
    title = "Fig. 8: ρ = 10 dB, K = 4, D = 32, N = 2048"
    return _report(title, "log₂ M", orders, effort.measure(experiments, 6000))


def figure_9(effort: Effort) -> tuple[Figure, Table]:
    snrs = [2, 5, 7.5, 10, 12.5, 15, 20]
    detectors = {name: Detection(name) for name in ("zf", "mmse", "ml")} | _PIS
    experiments = [
        effort.experiment(Config(256, 4, 16, 16), _taps(4, 16), snr, detectors) for snr in snrs
    ]
    title = "Fig. 9: L = 256, M = 4, K = 4, D = 16"
    return _report(title, _RHO, snrs, effort.measure(experiments, 15_000))


def figure_10(effort: Effort) -> tuple[Figure, Table]:
    snrs = [0, 4, 8, 12]
    linear = {name: Detection(name) for name in ("zf", "mmse")}
    receivers = [
        (1, "full", {"ofdm": Detection("zf")}),
        (8, "full", linear),
        (4, "full", {"ML, M = 4": Detection("ml")}),
        (8, "approx", {"SIFFT and PIS widened": Detection(radius_rule="paper-floor")}),
    ]
    trials = 12 if effort.quick else 300
    curves = []
    for size, estimator, detectors in receivers:
        config = Config(2**20 // size, size, 2**16 // size, 64)
        experiments = [
            replace(effort.experiment(config, _taps(4, 64), snr, detectors), estimator=estimator)
            for snr in snrs
        ]
        # A fixed number of trials gives every receiver the same channels.
        curves.append(measure(experiments, Stop(2**62, 1, trials), effort.pool))
    title = f"Fig. 10: estimated channel, N = 2²⁰, MP = 2¹⁶, {trials} channels"
    return _report(title, _RHO, snrs, _merge(curves))


FIGURES: dict[str, Callable[[Effort], tuple[Figure | None, Table]]] = {
    "table-1": table_1,
    "fig-3": figure_3,
    "fig-4": figure_4,
    "fig-5": figure_5,
    "fig-6": figure_6,
    "fig-7": figure_7,
    "fig-8": figure_8,
    "fig-9": figure_9,
    "fig-10": figure_10,
    "theorem-1": theorem_1,
    "sifft-samples": sifft_samples,
}


def _taps(count: int, max_delay: int) -> Channel:
    return Channel.random(count, max_delay, power=count)


def _merge(curves: list[list[Result]]) -> list[Result]:
    return [
        {k: v for result in point for k, v in result.items()} for point in zip(*curves, strict=True)
    ]


def _report(
    title: str, x_label: str, x: Sequence[float], results: list[Result]
) -> tuple[Figure, Table]:
    rows: Table = [
        {"x": value, "curve": label, **tally.columns(_CLUSTER)}
        for value, result in zip(x, results, strict=True)
        for label, tally in result.items()
    ]
    return plot_rates(title, x_label, "bit error rate", rows, "x"), [
        dict(as_text(row)) for row in rows
    ]


def _sifft_error(
    title: str, method: str, snrs: list[float], effort: Effort
) -> tuple[Figure, Table]:
    axes = new_axes(title, "log₂ MP", "RMS of ‖ĥ − h‖, with ‖h‖ = 1")
    orders, trials = range(14, 21), 20 if effort.quick else 200
    rows: Table = []
    for taps, snr in itertools.product((4, 16), snrs):
        cases = [
            (2**order, taps, snr, method, trials, effort.seed, effort.backend) for order in orders
        ]
        errors = effort.pool.map(_rms_error, cases)
        label = f"K = {taps}" + (f", ρ = {snr} dB" if snr < np.inf else "")
        axes.plot(orders, errors, "o-" if taps == 4 else "s--", label=label, markersize=4)
        rows += [
            {"x": x, "curve": label, "rmse": f"{y:.3g}"}
            for x, y in zip(orders, errors, strict=True)
        ]
    axes.set_ylim((1e-8, 0.1) if method == "exact" else (1e-4, 0.1))
    axes.legend(fontsize=8, ncol=2)
    return axes.figure, rows


def _rms_error(
    size: int, taps: int, snr_db: float, method: str, trials: int, seed: int, backend: str
) -> float:
    random = Random(seed, size + taps)
    # Each trial reads other samples, so one draw of the noise serves them all.
    noise = random.normal(size) * 10 ** (-snr_db / 20)
    total = 0.0
    for trial in range(trials):
        channel = np.zeros(size, complex)
        channel[random.words(taps) % np.uint64(size)] = random.normal(taps)
        channel /= np.linalg.norm(channel)
        delays, gains = sparse_ifft(
            np.fft.fft(channel) + noise, taps, method, trial, backend=backend
        )
        channel[delays] -= gains
        total += float(np.linalg.norm(channel)) ** 2
    return (total / trials) ** 0.5
