"""The two-way link: its goodput, and what a station costs beside its receiver."""

import functools
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from gnuradio import vofdm
from harness import TURNS, Report, check, cpu_seconds, helper
from modems import liquid

two_way = helper("two_way")
Path = two_way.Path
SEEDS = range(4)
STILL = {0: 0.45, 6: 1.1, 12: 2.0, 18: 2.8, 28: 3.6}
# The SNR, the Doppler shift in cycles a sample, and the fixed modes that can be the best there.
_FADING = [
    (5, 1e-5, ["qpsk 1/2", "qpsk 3/4", "16qam 1/2"]),
    (15, 1e-5, ["16qam 2/3", "16qam 3/4", "64qam 2/3"]),
    (15, 1e-4, ["16qam 2/3", "16qam 3/4", "64qam 2/3"]),
    (25, 1e-5, ["64qam 3/4", "64qam 5/6", "256qam 3/4"]),
]


def bulk(forth_db: float, back_db: float, doppler: float, both_ways: bool, seed: int) -> float:
    paths = Path(forth_db, seed, doppler=doppler), Path(back_db, seed + 9, doppler=doppler)
    return sum(two_way.bulk(*paths, both_ways, seed=seed)[0])


def _fixed(snr_db: float, doppler: float, mode: str, seed: int) -> float:
    modulation, rate = mode.split()
    return two_way.fixed_goodput(Path(snr_db, seed, doppler=doppler), modulation, f"ldpc-{rate}")


def _hf_seconds(seed: int) -> float:
    stations = [vofdm.Station("A", "B", "hf", seed=seed), vofdm.Station("B", None, "hf", seed=99)]
    paths = [Path(4 + 10 * np.log10(3000 / 2800), seed + each, {0: 1}) for each in (0, 9)]
    link = two_way.Link(*paths, stations, piece=280, delay=8)
    link.offer(0, bytes(8192))
    link.run(500_000, lambda: len(link.read[1]) == 8192)
    return link.now / 2800


def _seconds_for_20_mb(snr_db: float, settings: dict[str, float]) -> float:
    return float(two_way.seconds_for(20_000_000, snr_db, **settings))


def slow_radios(report: Report) -> None:
    report.section("The goodput of 20 MB at 1 MS/s, over that with a quick radio")
    cases = [{name: each} for name in ("lead_in", "turn_round") for each in (0.05, 0.25, 1)]
    with ProcessPoolExecutor() as pool:
        for snr_db in (8, 28):
            quick, *slow = pool.map(functools.partial(_seconds_for_20_mb, snr_db), [{}, *cases])
            for case, seconds in zip(cases, slow, strict=True):
                report.ratio(f"{snr_db} dB, {case}", f"{seconds:.0f} s", quick / seconds, 0.5)


def goodput(report: Report) -> None:
    with ProcessPoolExecutor() as pool:

        def runs(function: Any, *arguments: Any) -> Any:
            return np.array(list(pool.map(functools.partial(function, *arguments), SEEDS)))

        report.section("Bits a sample over 3 million, on a still channel: mean, and least of 4")
        for snr_db, target in STILL.items():
            each = runs(bulk, snr_db, snr_db, 0, False)
            report.ratio(
                f"{snr_db} dB", f"{each.mean():.2f} {each.min():.2f}", each.min() / target, 1
            )
        report.figure("12 dB, both ways together", f"{runs(bulk, 12, 12, 0, True).mean():.2f}")
        report.figure("12 dB, and −3 dB back", f"{runs(bulk, 12, -3, 0, False).mean():.2f}")

        report.section("Fading: the station, and the best fixed mode with no pause for answers")
        for snr_db, doppler, modes in _FADING:
            own = runs(bulk, snr_db, snr_db, doppler, False).mean()
            best, mode = max((runs(_fixed, snr_db, doppler, each).mean(), each) for each in modes)
            name, figures = f"{snr_db} dB, {doppler:g}", f"{own:.2f} {best:.2f} {mode}"
            report.ratio(name, figures, own / best, 1)

        report.section("Seconds for 8 kB on hf, at 4 dB in 3 kHz, with 0.8 s to turn round")
        seconds = runs(_hf_seconds)
        report.at_most(
            "mean, and most", f"{seconds.mean():.1f} {seconds.max():.1f}", seconds.max(), 50
        )


def speed(report: Report) -> None:
    report.section(
        "A station that receives in bulk, over Receiver on the same samples, and over liquid-dsp"
    )
    for snr_db in (6, 10, 14, 18, 21, 24, 28):
        heard = _heard_in_bulk(snr_db)

        def station(heard: list[Any] = heard) -> None:
            far, total = vofdm.Station("B", seed=1000), 0
            for piece in heard:
                far.exchange(piece)
                total += len(far.read())
            check(total > 100_000, "the station's bytes")

        def receiver(heard: list[Any] = heard) -> None:
            plain = vofdm.Receiver()
            total = sum(len(each.payload) for piece in heard for each in plain.push(piece))
            check(total > 100_000, "the receiver's bytes")

        times = [
            [cpu_seconds(station, 1), cpu_seconds(receiver, 1), 1 / liquid(20)[1]]
            for _ in range(TURNS // 2)
        ]
        own, plain, peer = np.min(times, axis=0)
        rate = len(heard) * two_way.PIECE / own / 1e6
        report.ratio(f"{snr_db} dB", f"{rate:.1f} MS/s", plain / own, 0.7)
        report.ratio("  over liquid-dsp", "", rate * peer, 0.3)


def _heard_in_bulk(snr_db: float) -> list[Any]:
    """The pieces that B hears. With its seed, another B does the same with them."""
    heard, path = [], Path(snr_db)

    def noting(sent: Any) -> Any:
        heard.append(path(sent))
        return heard[-1]

    two_way.bulk(noting, Path(snr_db, 1), samples=1_500_000)
    return heard
