"""The speed of air format 2, beside liquid-dsp's uncoded modem and gr-fec's Viterbi decoder."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr, vofdm
from gnuradio.vofdm import _backend, _native
from harness import TURNS, Report, check, cpu_seconds, helper, noise
from modems import PATHS, PAYLOAD, Case, against_liquid, on_the_air, rate_of

air = helper("air")
RATE = "ldpc-1/2"
_BITS = 8448


def moving_bursts(rng: np.random.Generator, burst: Any, count: int) -> Any:
    """At 20% Doppler and 14 dB."""
    pieces = [np.pad(air.moving(rng, burst, 0.2), 500) for _ in range(count)]
    return air.noisy(rng, np.concatenate(pieces), 14)


def run(report: Report) -> None:
    report.section("Format 2: 1000-byte QPSK at ldpc-1/2, over liquid-dsp")
    rng, burst = np.random.default_rng(0), vofdm.encode_packet(PAYLOAD, code_rate=RATE)
    edge = np.mean([air.threshold(rng, PATHS, 2, code_rate=RATE) for _ in range(8)])
    hiss = noise(rng, 3_000_000)
    cases = [
        Case(
            "30 dB",
            on_the_air(burst, 200),
            200,
            4 if _native.vector_instructions() == "avx512" else 3,
        ),
        Case(
            f"{edge + 2:.1f} dB, 2 over its threshold",
            on_the_air(burst, 100, edge + 2),
            99,
            1.6,
            spare=1,
        ),
        Case("20% Doppler, 14 dB", moving_bursts(rng, burst, 20), 19, 0.6, spare=1),
        Case(
            "noise with a tone 20 dB over it", hiss + 10 * np.exp(0.3j * np.arange(hiss.size)), 0, 5
        ),
    ]
    against_liquid(report, cases, RATE, 2.5)
    theirs, ours = np.max([(_viterbi_speed(rng), ldpc_speed(rng)) for _ in range(TURNS)], axis=0)
    report.ratio(
        "LDPC, six full iterations, over gr-fec's Viterbi",
        f"{ours:.0f} and {theirs:.0f} Mbit/s",
        ours / theirs,
        1.5,
    )


def failures(report: Report) -> None:
    report.section("A packet that fails, at the dearest SNR, over one that decodes at 35 dB")
    modes = [
        ("qpsk", RATE),
        ("16qam", "ldpc-3/4"),
        ("64qam", "ldpc-5/6"),
        ("qpsk", "1/2"),
        ("64qam", "3/4"),
        ("qpsk", "none"),
    ]
    rng, receiver = np.random.default_rng(0), vofdm.Receiver()
    for modulation, rate in modes:
        burst = vofdm.encode_packet(PAYLOAD, "default", modulation, rate)
        edge = np.mean(
            [
                air.threshold(
                    rng,
                    PATHS,
                    8 + 10 * (modulation == "64qam") - 5 * (rate == RATE),
                    modulation=modulation,
                    code_rate=rate,
                )
                for _ in range(8)
            ]
        )
        levels = [35, *(edge - below for below in (0, 0.15, 0.3, 0.5, 1, 2, 3))]
        heard = [on_the_air(burst, 40, each).reshape(40, -1) for each in levels]
        failed = [[row for row in rows if not vofdm.decode_packets(row)] for rows in heard[1:]]
        groups = [np.ravel(rows) for rows in (heard[0], *failed) if len(rows) >= 10]
        turns = [
            [cpu_seconds(lambda each=each: receiver.push(each), 1) / each.size for each in groups]
            for _ in range(TURNS)
        ]
        strong, *weak = np.min(turns, axis=0)
        report.ratio(f"{modulation} {rate}", "", max(weak) / strong, 15, at_most=True)


def overload(report: Report) -> None:
    """Hopeless packets, every fifth one strong."""
    report.section("A flood of hopeless packets")
    burst = vofdm.encode_packet(PAYLOAD, code_rate=RATE)
    weak, strong = (
        on_the_air(burst, n, snr).reshape(100, -1) for n, snr in ((400, -1.5), (100, 10))
    )
    samples = np.hstack([weak, strong]).ravel()

    def speed(live_rate: float) -> float:
        receiver, start = vofdm.Receiver(live_rate=live_rate), time.perf_counter()
        check(len(receiver.push(samples)) >= 99, "strong packets lost")
        return rate_of(samples.size, time.perf_counter() - start)

    patient, flat_out = speed(0), speed(1e12)
    report.figure("from a recording", f"{patient:.1f} MS/s")
    report.figure("live, with one iteration each", f"{flat_out:.1f} MS/s")
    radio = (patient + flat_out) / 2
    report.figure(f"live, from a radio at {radio:.1f} MS/s", f"{speed(1e6 * radio):.1f} MS/s")


def ldpc_speed(rng: np.random.Generator) -> float:
    code, llrs = (
        _backend.kernels("cpp").Ldpc(_BITS, 2 * _BITS),
        3 * noise(rng, _BITS).view(np.float32),
    )
    check(not code.decode(llrs, 6)[1], "a codeword in noise, which would stop the decoder early")
    return 200 * _BITS / cpu_seconds(lambda: [code.decode(llrs, 6) for _ in range(200)]) / 1e6


def _viterbi_speed(rng: np.random.Generator) -> float:
    count, decoder = 200, fec.cc_decoder.make(_BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
    source = blocks.vector_source_b(rng.integers(0, 256, count * 2 * (_BITS + 6)).tolist())
    graph, sink = gr.top_block(), blocks.null_sink(1)
    graph.connect(source, fec.decoder(decoder, 1, 1), sink)
    return count * _BITS / cpu_seconds(lambda: (source.rewind(), graph.run())) / 1e6
