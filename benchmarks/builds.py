"""The kernels' speed under each compiler and set of vector instructions.

Those are fixed when the library loads, so each runs this file in a process of its own.
"""

import json
import os
import subprocess
import sys
from typing import Any

import numpy as np
from format_2 import RATE, ldpc_speed, moving_bursts
from gnuradio import vofdm
from gnuradio.vofdm import _native
from harness import TURNS, Report, check, cpu_seconds
from modems import PAYLOAD, on_the_air, rate_of

_SETS = ["baseline", "avx2", "avx512"]


def _receiving(samples: Any, least: int) -> float:
    receiver, samples = vofdm.Receiver(), samples.astype(np.complex64)
    seconds = cpu_seconds(lambda: check(len(receiver.push(samples)) >= least, "packets lost"))
    return rate_of(samples.size, seconds)


def _speeds() -> dict[str, float]:
    rng, burst = np.random.default_rng(0), vofdm.encode_packet(PAYLOAD, code_rate=RATE)
    sending = cpu_seconds(
        lambda: [vofdm.encode_packet(PAYLOAD, code_rate=RATE).size for _ in range(300)]
    )
    return {
        "receiving at 30 dB, MS/s": _receiving(on_the_air(burst, 100), 100),
        "receiving at 2 dB, MS/s": _receiving(on_the_air(burst, 100, 2), 99),
        "receiving at 20% Doppler, MS/s": _receiving(moving_bursts(rng, burst, 10), 9),
        "sending, MS/s": rate_of(300 * burst.size, sending),
        "LDPC, Mbit/s": ldpc_speed(rng),
    }


def run(report: Report) -> None:
    report.section("Builds: QPSK at ldpc-1/2, on arrays")
    widest = _native.vector_instructions()
    builds = {name: {"VOFDM_VECTORS": name} for name in _SETS[: _SETS.index(widest) + 1]}
    builds["Clang"] = {"PYTHONPATH": os.environ["VOFDM_CLANG_BUILD"]}
    turns = [
        {
            name: json.loads(
                subprocess.check_output(
                    [sys.executable, __file__], env=os.environ | settings, timeout=600
                )
            )
            for name, settings in builds.items()
        }
        for _ in range(TURNS)
    ]
    for job in turns[0][widest]:
        best = {name: max(turn[name][job] for turn in turns) for name in builds}
        clang = best.pop("Clang")
        report.figure(job, ", ".join(f"{name} {speed:.1f}" for name, speed in best.items()))
        report.ratio(f"  with Clang, on {widest}", f"{clang:.1f}", clang / best[widest], 0.8)


if __name__ == "__main__":
    print(json.dumps(_speeds()))
