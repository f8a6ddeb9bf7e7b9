"""Whether `auto` keeps up with the best named estimator, when it is told the number of paths."""

import itertools

import numpy as np
from gnuradio import vofdm
from harness import Report

NAMED = ("dense", "paths", "full")
CONFIG = vofdm.Config(modulation="qpsk")
# Fewer errors than this say too little.
_LEAST_ERRORS = 200


def channels(rng: np.random.Generator, count: int, offset: float | None) -> vofdm.Channel:
    """Paths of unit power in all. They lie `offset` from whole samples, or anywhere for None."""
    delays = np.sort(rng.choice(60, count, replace=False)).astype(float)
    delays += rng.random(count) if offset is None else offset
    gains = rng.standard_normal(count) + 1j * rng.standard_normal(count)
    return vofdm.Channel.fixed(delays, gains).with_power(1)


def worst_ratio(channel: vofdm.Channel) -> float:
    options = {"baselines": False, "stop": vofdm.Stop(10**9, 1, 192)}
    errors = [
        vofdm.sweep_bits(CONFIG, channel, [0, 4, 8, 10, 12], "pis", each, **options).column(
            "pis", "errors"
        )
        for each in ("auto", *NAMED)
    ]
    best = np.min(errors[1:], axis=0)
    return float(np.max(errors[0] / np.maximum(best, _LEAST_ERRORS)))


def run(report: Report) -> None:
    rng = np.random.default_rng(0)
    report.section("Errors of PIS after auto, over those after the best named estimator")
    for count, offset in itertools.product((1, 2, 4, 8), (0, 0.03, 0.1, 0.25, 0.5, None)):
        ratio = worst_ratio(channels(rng, count, offset))
        name = f"K = {count}, {'any' if offset is None else offset} off a sample"
        report.at_most(name, f"{ratio:.2f} × at the worst SNR", ratio, 1.3)
