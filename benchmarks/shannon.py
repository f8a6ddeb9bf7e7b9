"""Every mode at three packet sizes, and the station, against Shannon's limit on one channel."""

import itertools
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import link
import numpy as np
from gnuradio import vofdm
from harness import Report, check, helper
from matplotlib.figure import Figure
from thresholds import capacity, shannon_db

air = helper("air")
_PICTURE = Path(__file__).parents[1] / "docs/images/shannon.png"
_TAPS = link.two_way.STILL
_PATHS = np.array(list(_TAPS)), np.array(list(_TAPS.values()))
_SIZES = {100: "#e08a00", 1000: "#2a8f4f", 8000: "#2060b0"}
_MARKERS = {"bpsk": "v", "qpsk": "o", "16qam": "s", "64qam": "D", "256qam": "^"}
_RATES = ["1/3", "1/2", "2/3", "3/4", "5/6"]
# A short packet's threshold scatters more with the noise.
_PACKETS = {100: 32, 1000: 12, 8000: 4}
_STATION_DB = range(-3, 30, 3)


class _Point(NamedTuple):
    size: int
    modulation: str
    rate: str
    bits: float  # a sample of air time
    snr_db: float  # at which a packet just decodes, on the mean

    @property
    def gap_db(self) -> float:
        return self.snr_db - shannon_db(_PATHS, self.bits)


def _measure(size: int, modulation: str, rate: str) -> _Point:
    mode, rng = {"modulation": modulation, "code_rate": f"ldpc-{rate}"}, np.random.default_rng(0)
    bits = 8 * size / vofdm.encode_packet(bytes(size), **mode).size
    guess = shannon_db(_PATHS, bits) + 9
    needed = [air.threshold(rng, _PATHS, guess, size=size, **mode) for _ in range(_PACKETS[size])]
    snr_db = float(np.mean(needed))
    check(abs(snr_db - guess) < 7.9, f"{size} bytes in {modulation} {rate}, outside the search")
    return _Point(size, modulation, rate, bits, snr_db)


def _goodput(snr_db: float) -> float:
    return float(np.mean([link.bulk(snr_db, snr_db, 0, False, seed) for seed in link.SEEDS]))


def _worth_using(points: list[_Point]) -> list[_Point]:
    """Those that are faster than every mode that needs less."""
    kept: list[_Point] = []
    for point in sorted(points, key=lambda each: each.snr_db):
        if not kept or point.bits > kept[-1].bits:
            kept.append(point)
    return kept


def _draw(best: dict[int, list[_Point]], goodputs: list[float]) -> None:
    figure = Figure((8, 5.2), dpi=100, layout="constrained")
    axes: Any = figure.subplots()
    snrs_db = np.linspace(-12, 30, 100)
    axes.plot(snrs_db, [capacity(_PATHS, each) for each in snrs_db], "k", label="Shannon's limit")
    axes.plot(_STATION_DB, goodputs, "x--", color="#b02020", label="the station's goodput")
    for size, colour in reversed(_SIZES.items()):
        points = best[size]
        axes.plot(*np.transpose([(p.snr_db, p.bits) for p in points]), colour, lw=1)
        axes.plot([], [], colour, label=f"packets of {size} bytes")
        for point in points:
            axes.plot(point.snr_db, point.bits, _MARKERS[point.modulation], color=colour, ms=5)
    for modulation, marker in _MARKERS.items():
        axes.plot([], [], marker, color="grey", label=modulation)
    axes.set(xlabel="SNR (dB)", ylabel="payload bits for each sample", xlim=(-10, 28), ylim=(0, 5))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(_PICTURE)


def run(report: Report) -> None:
    report.section("The dB from Shannon's limit")
    with ProcessPoolExecutor() as pool:
        cases = itertools.product(_SIZES, _MARKERS, _RATES)
        points = list(pool.map(_measure, *zip(*cases, strict=True)))
        goodputs = list(pool.map(_goodput, _STATION_DB))
    best = {size: _worth_using([each for each in points if each.size == size]) for size in _SIZES}
    for point in itertools.chain(*best.values()):
        report.figure(
            f"{point.size} bytes, {point.modulation} {point.rate}",
            f"{point.bits:.2f} bits at {point.snr_db:5.1f} dB: {point.gap_db:.1f}",
        )
    for snr_db, bits in zip(_STATION_DB, goodputs, strict=True):
        gap_db = snr_db - shannon_db(_PATHS, bits)
        report.figure("the station", f"{bits:.2f} bits at {snr_db:5.1f} dB: {gap_db:.1f}")
    _draw(best, goodputs)
    report.figure("drawn in", os.path.relpath(_PICTURE))
