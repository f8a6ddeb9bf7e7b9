"""./run bench [PART ...]: us and our peers in CPU seconds. Exits 1 on a missed target."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import advice
import arrays
import builds
import conditions
import estimators
import format_2
import hard_sound
import hf
import kernels
import link
import losses
import modems
import otfs
import power
import scaling
import shannon
import stages
import thresholds
import tolerance
from harness import Report

PARTS = {
    "modems": modems.against_peers,
    "format-2": format_2.run,
    "failures": format_2.failures,
    "overload": format_2.overload,
    "builds": builds.run,
    "gr-digital": modems.against_gr_digital,
    "kernels": kernels.against_peers,
    "conditions": conditions.run,
    "crossover": kernels.crossover,
    "sifft": kernels.sifft_by_taps,
    "detectors": kernels.detectors,
    "estimators": estimators.run,
    "stages": stages.run,
    "otfs": otfs.run,
    "oscillators": stages.oscillators,
    "scaling": scaling.run,
    "losses": losses.run,
    "thresholds": thresholds.still,
    "shannon": shannon.run,
    "moving": thresholds.moving,
    "full-power": power.run,
    "hf": hf.run,
    "hard-sound": hard_sound.run,
    "tolerance": tolerance.run,
    "holes": tolerance.search,
    "antennas": arrays.run,
    "link": link.goodput,
    "link-speed": link.speed,
    "slow-radios": link.slow_radios,
    "advice": advice.run,
}
# gr-digital cannot carry 1000 bytes through stock buffers.
_BUFFER_SIZE = "GR_CONF_DEFAULT_BUFFER_SIZE"


def main(names: list[str]) -> int:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    if _BUFFER_SIZE not in os.environ:
        models = [
            line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
        ]
        print(
            models[0].split(": ")[1] if models else platform.machine(),
            f"with {os.cpu_count()} cores",
        )
    report = Report()
    for name in names or PARTS:
        if name in ("gr-digital", "losses") and _BUFFER_SIZE not in os.environ:
            subprocess.run(
                [sys.executable, sys.argv[0], name],
                env=os.environ | {_BUFFER_SIZE: "262144"},
                check=True,
            )
        else:
            PARTS[name](report)
    if report.missed:
        print("\nMissed:", "; ".join(report.missed))
    return 1 if report.missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
