"""The SNR at which each mode just decodes, beside OFDM and Shannon's limit; and moving channels."""

import functools
from typing import Any

import numpy as np
from gnuradio import vofdm
from harness import Report, helper
from scipy.optimize import brentq

air = helper("air")
_CHANNELS = 48
_OFDM = vofdm.Numerology(1024, 1, 64, 80)
# Each mode, and its target.
_MODES = [
    ("qpsk", "1/2", 1.8),
    ("qpsk", "3/4", 5.0),
    ("16qam", "1/2", 6.6),
    ("16qam", "3/4", 8.8),
    ("64qam", "3/4", 12.6),
]
# The preset, the mode, the Doppler, the SNR, and the share that may be lost.
_MOVING = [
    ("default", "qpsk", "1/2", 0.2, 14, 0.05),
    ("default", "qpsk", "ldpc-1/2", 0.35, 9, 0.05),
    ("default", "16qam", "ldpc-3/4", 0.2, 21, 0.05),
    ("fast-fading", "qpsk", "ldpc-1/2", 0.8, 12, 0.1),
]


def capacity(paths: Any, snr_db: float) -> float:
    """In bits a sample, for a signal that fills 80% of the sample rate evenly."""
    response = np.exp(-2j * np.pi * np.outer(np.linspace(-0.4, 0.4, 256), paths[0])) @ paths[1]
    return 0.8 * np.log2(1 + 10 ** (snr_db / 10) / 0.8 * abs(response) ** 2).mean()


def shannon_db(paths: Any, bits_per_sample: float) -> float:
    return brentq(lambda snr_db: capacity(paths, snr_db) - bits_per_sample, -30, 60)


def still(report: Report) -> None:
    report.section(
        "Mean dB at which 1000 bytes just decode: format 1, format 2, that with M = 1, Shannon"
    )
    rng = np.random.default_rng(0)
    channels = [air.four_paths(rng) for _ in range(_CHANNELS)]
    for modulation, rate, target in _MODES:
        kinds = (("default", rate), ("default", f"ldpc-{rate}"), (_OFDM, f"ldpc-{rate}"))
        means = [
            np.mean(
                [
                    air.threshold(
                        rng, each, target + 5, preset, modulation=modulation, code_rate=code
                    )
                    for each in channels
                ]
            )
            for preset, code in kinds
        ]
        size = vofdm.encode_packet(bytes(1000), "default", modulation, f"ldpc-{rate}").size
        means.append(np.mean([shannon_db(each, 8000 / size) for each in channels]))
        figures = "".join(f"{mean:6.1f}" for mean in means)
        report.at_most(f"{modulation} {rate}, {size} samples", figures, means[1], target)

    report.section("Packets lost")
    mode = {"modulation": "qpsk", "code_rate": "ldpc-1/2"}
    level = air.threshold(rng, channels[0], 2, **mode) + 4
    lost = air.lost_on(rng, lambda burst: air.multipath(burst, *channels[0]), level, 10_000, **mode)
    report.at_most("qpsk ldpc-1/2, 4 dB over one channel's threshold", f"{lost} of 10000", lost, 0)
    taps, mode = helper("support").random_taps, {"modulation": "64qam", "code_rate": "ldpc-5/6"}
    lost = air.lost_on(
        rng, lambda burst: air.multipath(burst, *taps(rng, 4, 12)), 28, 1000, preset="short", **mode
    )
    report.at_most(
        "short, 64qam ldpc-5/6, four Rayleigh taps, 28 dB", f"{lost / 1000:.1%}", lost / 1000, 0.05
    )


def moving(report: Report) -> None:
    report.section(
        "Lost of 200 on four moving paths: Clarke's spectrum, that with M = 1, one shift a path"
    )
    for preset, modulation, rate, doppler, snr_db, target in _MOVING:
        ofdm = vofdm.Numerology(1024, 1, 64, 80, vofdm.PRESETS[preset].guard_blocks)
        shares = []
        for sizes, rays in ((preset, 32), (ofdm, 32), (preset, 1)):
            rng = np.random.default_rng(0)
            channel = functools.partial(air.moving, rng, doppler=doppler, rays=rays)
            shares.append(
                air.lost_on(
                    rng, channel, snr_db, 200, preset=sizes, modulation=modulation, code_rate=rate
                )
                / 200
            )
        name = f"{preset}, {modulation} {rate}, {doppler:.0%}, {snr_db} dB"
        report.at_most(name, "".join(f"{share:7.1%}" for share in shares), max(shares[::2]), target)
