"""How strong each fault may be before more than one packet in 40 is lost."""

from collections.abc import Callable
from typing import Any

import numpy as np
from harness import Report, helper

air = helper("interferers")
_QAM16, _QAM64 = ({"modulation": name, "code_rate": "3/4"} for name in ("16qam", "64qam"))
_DB = range(0, 61, 10)
# The fault at a level, the levels to try, their unit, and the packet.
_FAULTS: dict[str, tuple[Callable[[float], Any], Any, str, dict[str, Any]]] = {
    "a tone in the band": (air.tone, _DB, "dB", {}),
    "the same, 16-QAM 3/4": (air.tone, _DB, "dB", _QAM16),
    "a tone at 0.44 to 0.49 of the rate": (lambda db: air.tone(db, 0.44, 0.49), _DB, "dB", {}),
    "noise there": (lambda db: air.narrow_noise(db, 0.05, 0.44, 0.49), _DB, "dB", {}),
    "noise on 3% of the rate, in the band": (lambda db: air.narrow_noise(db, 0.03), _DB, "dB", {}),
    "an impulse": (air.impulses, _DB, "dB", {}),
    "twenty in a row": (lambda db: air.impulses(db, 20), _DB, "dB", {}),
    "an AGC, 64-QAM 3/4 at 30 dB": (
        air.settling_agc,
        range(5, 41, 5),
        "dB",
        _QAM64 | {"snr_db": 30},
    ),
    "a clock, long-echo, 16-QAM 3/4": (
        air.clock_error,
        range(150, 601, 150),
        "ppm",
        _QAM16 | {"preset": "long-echo"},
    ),
    "a carrier's drift, 10 kB at 250 kS/s": (
        air.carrier_drift,
        [150 * 4**step for step in range(5)],
        "Hz/s",
        {"size": 10_000},
    ),
}


def _limit(fault: Callable[[float], Any], levels: Any, unit: str, packet: dict[str, Any]) -> str:
    """The last level before the first that fails."""
    survived = "none"
    for level in levels:
        if air.lost(np.random.default_rng(1), fault(level), 40, **packet) > 1:
            return survived
        survived = f"{level} {unit}"
    return f"{survived}, the most tried"


def run(report: Report) -> None:
    report.section("The strongest fault that costs at most 1 packet in 40: format 1, format 2")
    for name, (*case, packet) in _FAULTS.items():
        rates = (rate := packet.get("code_rate", "1/2"), f"ldpc-{rate}")
        report.figure(
            name, "".join(f"{_limit(*case, packet | {'code_rate': each}):28}" for each in rates)
        )
