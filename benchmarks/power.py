"""What `full_power` gains from a transmitter that its peaks limit, and how fast it is made."""

import numpy as np
from gnuradio import vofdm
from harness import TURNS, Report, cpu_seconds, helper
from modems import PAYLOAD, liquid, rate_of

transmitters = helper("transmitters")
_PACKETS = 200
_MODES = {("qpsk", "ldpc-1/2"): 5.5, ("16qam", "ldpc-3/4"): 4.0, ("64qam", "ldpc-5/6"): 2.4}


def run(report: Report) -> None:
    rng = np.random.default_rng(0)
    report.section("Full power: 1000 bytes over four paths, from the same peak")
    for mode, target in _MODES.items():
        gain = np.mean([transmitters.gain_db(rng, *mode) for _ in range(_PACKETS)])
        bursts = [
            vofdm.encode_packet(rng.bytes(1000), "default", *mode, full_power=True)
            for _ in range(_PACKETS)
        ]
        peak = np.mean([20 * np.log10(transmitters.envelope(x).max() / x.std()) for x in bursts])
        name = " ".join(mode)
        figures = f"{gain:.2f} dB; peaks {peak:.1f} dB"
        report.ratio(f"{name}, more path loss, over {target} dB", figures, gain / target, 1)
        spill = transmitters.spill_db(bursts)
        report.at_most(f"{name}, beyond 0.44 of the rate", f"{spill:.1f} dB", spill, -40)

    def send() -> int:
        return sum(
            vofdm.encode_packet(PAYLOAD, code_rate="ldpc-1/2", full_power=True).size
            for _ in range(100)
        )

    turns = [(rate_of(send(), cpu_seconds(send)), liquid(150)[1]) for _ in range(TURNS)]
    ours, theirs = np.max(turns, axis=0)
    report.ratio("sent, over what liquid-dsp receives", f"{ours:.1f} MS/s", ours / theirs, 1)
