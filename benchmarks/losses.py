"""Packets lost by gr-digital's OFDM and by us, on the same channels."""

from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, vofdm
from harness import Report, noise
from modems import DIGITAL, PAYLOAD

_PACKETS = 2000


def _faded(burst: Any, snr_db: float) -> Any:
    """Copies with gaps, each through its own four Rayleigh taps within 13 samples."""
    rng, pieces = np.random.default_rng(3), []
    for _ in range(_PACKETS):
        taps = np.zeros(13, np.complex64)
        taps[rng.choice(13, 4, replace=False)] = noise(rng, 4) / 2
        pieces.append(np.convolve(np.pad(burst / np.std(burst), 1000), taps))
    samples = np.concatenate(pieces)
    return samples + 10 ** (-snr_db / 20) * noise(rng, samples.size)


def _through(sink: Any, *chain: Any) -> Any:
    graph = gr.top_block()
    graph.connect(*chain, sink)
    graph.run()
    return sink.data()


def _gr_digital(snr_db: float) -> int:
    tagger = blocks.stream_to_tagged_stream(1, 1, len(PAYLOAD), "packet_len")
    burst = _through(
        blocks.vector_sink_c(),
        blocks.vector_source_b(list(PAYLOAD)),
        tagger,
        digital.ofdm_tx(**DIGITAL),
    )
    source = blocks.vector_source_c(_faded(np.array(burst, np.complex64), snr_db))
    return bytes(_through(blocks.vector_sink_b(), source, digital.ofdm_rx(**DIGITAL))).count(
        PAYLOAD
    )


def _ours(snr_db: float, code_rate: str) -> int:
    packets = vofdm.decode_packets(
        _faded(vofdm.encode_packet(PAYLOAD, code_rate=code_rate), snr_db)
    )
    return sum(packet.payload == PAYLOAD for packet in packets)


def run(report: Report) -> None:
    report.section(
        f"Lost of {_PACKETS} 1000-byte QPSK packets, four Rayleigh taps: 11, 20 and 25 dB"
    )
    modems = {
        "gr-digital, uncoded": _gr_digital,
        "ours, uncoded": lambda snr_db: _ours(snr_db, "none"),
        "ours, rate 1/2": lambda snr_db: _ours(snr_db, "1/2"),
        "ours, ldpc-1/2": lambda snr_db: _ours(snr_db, "ldpc-1/2"),
    }
    for name, arrived in modems.items():
        report.figure(
            name, "".join(f"{1 - arrived(snr_db) / _PACKETS:9.2%}" for snr_db in (11, 20, 25))
        )
