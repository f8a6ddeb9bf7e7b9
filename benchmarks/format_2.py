"""The speed of air format 2, beside liquid-dsp's uncoded modem and gr-fec's Viterbi decoder."""

from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr, vofdm
from gnuradio.vofdm import _backend
from harness import Report, check, cpu_seconds, helper, noise
from modems import PATHS, PAYLOAD, liquid, on_the_air, receive, send_rate

air = helper("air")
_RATE = "ldpc-1/2"
_BITS = 8448


def _speed(samples: Any, least: int) -> float:
    rate, packets = receive(samples.astype(np.complex64), PAYLOAD, rounds=3)
    check(packets >= least, f"{packets} packets, and not {least}")
    return rate


def run(report: Report) -> None:
    report.section("Format 2: 1000-byte QPSK at ldpc-1/2, over liquid-dsp")
    rng, burst = np.random.default_rng(0), vofdm.encode_packet(PAYLOAD, code_rate=_RATE)
    edge = np.mean([air.threshold(rng, PATHS, 2, code_rate=_RATE) for _ in range(8)])
    moving = np.concatenate([np.pad(air.moving(rng, burst, 0.2), 500) for _ in range(20)])
    hiss = noise(rng, 3_000_000)
    cases = {
        "30 dB": (on_the_air(burst, 200), 200, 3),
        f"{edge + 2:.1f} dB, 2 over its threshold": (on_the_air(burst, 100, edge + 2), 99, 1),
        "20% Doppler, 14 dB": (air.noisy(rng, moving, 14), 19, 0.1),
        "noise with a tone 20 dB over it": (hiss + 10 * np.exp(0.3j * np.arange(hiss.size)), 0, 4),
    }
    turns = [
        [
            *liquid(150),
            send_rate(500, code_rate=_RATE),
            *(_speed(*case[:2]) for case in cases.values()),
        ]
        for _ in range(3)
    ]
    sends, receives, ours, *rates = np.median(turns, axis=0)
    for (name, (samples, count, target)), rate in zip(cases.items(), rates, strict=True):
        bits = f", {rate * 8000 * count / samples.size:.1f} Mbit/s" * (count > 0)
        report.ratio(f"packet_rx, {name}", f"{rate:.1f} MS/s{bits}", rate / receives, target)
    report.ratio("packet_tx", f"{ours:.1f} MS/s", ours / sends, 2.5)
    theirs, ours = _viterbi(rng), _ldpc(rng)
    report.ratio(
        "LDPC, six full iterations, over gr-fec's Viterbi",
        f"{ours:.0f} and {theirs:.0f} Mbit/s",
        ours / theirs,
        1.5,
    )


def _ldpc(rng: np.random.Generator) -> float:
    code, llrs = (
        _backend.kernels("cpp").Ldpc(_BITS, 2 * _BITS),
        3 * noise(rng, _BITS).view(np.float32),
    )
    check(not code.decode(llrs, 6)[1], "a codeword in noise, which would stop the decoder early")
    return 200 * _BITS / cpu_seconds(lambda: [code.decode(llrs, 6) for _ in range(200)]) / 1e6


def _viterbi(rng: np.random.Generator) -> float:
    count, decoder = 200, fec.cc_decoder.make(_BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
    source = blocks.vector_source_b(rng.integers(0, 256, count * 2 * (_BITS + 6)).tolist())
    graph, sink = gr.top_block(), blocks.null_sink(1)
    graph.connect(source, fec.decoder(decoder, 1, 1), sink)
    return count * _BITS / cpu_seconds(lambda: (source.rewind(), graph.run())) / 1e6
