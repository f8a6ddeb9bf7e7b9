"""Time at ten times the usual sizes, and memory over a long stream."""

import os
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, vofdm
from harness import Report, check, cpu_seconds
from modems import PAYLOAD, on_the_air, receive_all

# An FFT's work a sample grows by a third from N = 1024 to 10240; the rest is for the caches.
_SLACK = 1.5


def _decode_seconds(numerology: vofdm.Numerology, count: int) -> float:
    """A sample, for packets that fill the same number of symbols."""
    payload = bytes(numerology.symbol_size)
    samples = on_the_air(vofdm.encode_packet(payload, numerology), count)
    check(len(vofdm.decode_packets(samples, numerology)) == count, "packets at another N")
    return cpu_seconds(lambda: vofdm.decode_packets(samples, numerology)) / samples.size


def _resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def run(report: Report) -> None:
    report.section("Time a sample at ten times the size, over that at the usual size")
    large, usual = vofdm.Numerology(640, 16, 40, 80), vofdm.Numerology()
    ratios = {
        "N = 10240": _decode_seconds(large, 50) / _decode_seconds(usual, 500),
        "10000-byte packets": receive_all(300) / receive_all(30, PAYLOAD * 10),
        "3000 packets": receive_all(300) / receive_all(3000, rounds=2),
    }
    for name, ratio in ratios.items():
        report.ratio(name, "", ratio, _SLACK, at_most=True)

    report.section("Memory of packet_rx in a flowgraph")
    samples, sizes = on_the_air(vofdm.encode_packet(PAYLOAD), 100), []
    head, rx, graph = blocks.head(gr.sizeof_gr_complex, 10**8), vofdm.packet_rx(), gr.top_block()
    graph.connect(blocks.vector_source_c(samples, True), head, rx)
    for _ in range(10):
        head.reset()
        graph.run()
        sizes.append(_resident_megabytes())
    check(np.isclose(rx.counters()["crc_good"], 10**11 / samples.size, atol=12), "the long stream")
    report.ratio(
        "after 10^9 samples, over that after 10^8",
        f"{sizes[-1]:.0f} MB against {sizes[0]:.0f}",
        sizes[-1] / sizes[0],
        1.02,
        at_most=True,
    )
