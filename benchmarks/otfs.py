"""The detectors over the whole symbol, and the bursts of an embedded pilot."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import vofdm
from harness import Report, check, cpu_seconds

EVA = vofdm.Channel.profile("EVA", 0.96e6).rounded().varying(0, 0, "single")
SNR_DB = 14


def symbols(rng: np.random.Generator, config: vofdm.Config, count: int) -> Any:
    data = rng.choice(vofdm.constellation("qpsk"), (count, *config.data_shape))
    return vofdm.insert_pilots(data.astype(np.complex64), config)


def ep_seconds(config: vofdm.Config, count: int) -> tuple[float, float]:
    """For a symbol on paths with shifts of up to 2 bins in 1024, and on the same held still."""
    rng, totals, wrong = np.random.default_rng(0), np.zeros(2), 0.0
    for seed in range(count):
        drawn = EVA.varying(0, 1.975 / 1024 * config.symbol_samples).draw(seed, config)
        for index, paths in enumerate((drawn, replace(drawn, dopplers=()))):
            (X,) = symbols(rng, config, 1)
            heard = paths.apply(vofdm.modulate(X, 4), SNR_DB, config=config)
            Y = vofdm.demodulate(heard, *X.shape, 4)
            channel = (paths.delays, paths.gains, 10 ** (-SNR_DB / 10))
            decide = functools.partial(
                vofdm.detect, Y, *channel, "qpsk", "ep", dopplers=paths.dopplers or None
            )
            wrong += np.mean(abs(decide() - X) > 0.1) / (2 * count)
            totals[index] += cpu_seconds(decide) / count
    check(wrong < 0.1, "the points of ep")
    return totals[0], totals[1]


def speed(report: Report) -> None:
    report.section("EP over the whole symbol, against EP on a still channel")
    per_point = []
    for config, count in (
        (vofdm.Config(16, 64, 0, 4, "qpsk"), 50),
        (vofdm.Config(128, 512, 0, 4, "qpsk"), 5),
    ):
        moving, still = ep_seconds(config, count)
        times = f"{1e3 * moving:.2f} and {1e3 * still:.2f} ms"
        name = f"M = {config.block_size}, L = {config.num_blocks}"
        report.ratio(name, times, moving / still, 20, at_most=True)
        per_point.append(moving / config.symbol_size)
    report.ratio("time a point, large over small", "", per_point[1] / per_point[0], 2, at_most=True)


def bursts(report: Report) -> None:
    report.section("Bursts of 8 symbols over EVA between samples, at 20 dB")
    config, rng = vofdm.Config(16, 64, 15, 8, "qpsk", "embedded"), np.random.default_rng(0)
    for bins in (0, 0.5, 1, 2, 3, 4):
        wrong = []
        for seed in range(200):
            X = symbols(rng, config, 8)
            drawn = vofdm.Channel.profile("EVA", 1.2e6).draw(seed).with_power(1)
            shifts = bins / 1280 * np.cos(2 * np.pi * rng.random(len(drawn.delays)))
            paths = vofdm.Channel.fixed(np.add(drawn.delays, rng.random()), drawn.gains, shifts)
            air = paths.apply(vofdm.frame_bursts(vofdm.modulate(X, 8), config), 20 + 11.1, seed)
            heard = air * np.exp(2j * np.pi * 0.013 * np.arange(air.size)) + 0.03
            for burst in vofdm.sync_bursts(heard, config):
                for sent, Y in zip(X, vofdm.demodulate(burst.symbols, 16, 64, 8), strict=True):
                    found = vofdm.estimate_channel(Y, config)
                    options = {"dopplers": found.dopplers, "config": config}
                    decided = vofdm.detect(Y, *found[:3], "qpsk", "ep", **options)
                    wrong.append(np.sum(abs(decided - sent) ** 2) / (4 * config.data_points))
        shown = f"{200 - len(wrong) // 8} of 200 missed, bit error rate {np.mean(wrong):.1e}"
        report.figure(f"shifts up to {bins} bins", shown)


def run(report: Report) -> None:
    speed(report)
    bursts(report)
