"""A live receiver that is behind. None keeps up with FLOOD, and any does with TRICKLE."""

import numpy as np
import pytest
from air import THREE_PATHS, bursts, moving, multipath, noisy, spaced
from gnuradio import blocks, vofdm
from messages import receiving, stored
from support import log_of, run_graph

FLOOD, TRICKLE = 1e12, 1.0


def heard(samples, **options):
    receiver = vofdm.Receiver(**options)
    packets = receiver.push(samples) + receiver.flush()
    return [packet.payload for packet in packets], receiver.hurried()


def needing_rounds(rng, count):
    """16-QAM on a fast channel, which the pilots alone do not show well enough."""
    payloads = [rng.bytes(1000) for _ in range(count)]
    sent = (vofdm.encode_packet(each, "default", "16qam", "ldpc-5/6") for each in payloads)
    return payloads, noisy(rng, spaced(rng, [moving(rng, burst, 0.3) for burst in sent]), 24)


@pytest.mark.parametrize("threads", [0, 2])
def test_weak_packets_are_given_up_only_when_behind(backend, rng, threads):
    payloads, samples = needing_rounds(rng, 3)
    options = {"backend": backend, "threads": threads}
    assert heard(samples, **options) == (payloads, 0)
    assert heard(samples, live_rate=TRICKLE, **options) == (payloads, 0)
    kept, hurried = heard(samples, live_rate=FLOOD, **options)
    assert len(kept) + hurried == 3
    assert hurried


@pytest.mark.parametrize("code_rate", ["1/2", "ldpc-1/2"])
def test_strong_packets_still_come_through(backend, rng, code_rate):
    payloads, sent = bursts(rng, 3, code_rate=code_rate)
    samples = noisy(rng, multipath(spaced(rng, sent), *THREE_PATHS), 15)
    assert heard(samples, live_rate=FLOOD, backend=backend) == (list(payloads), 0)


def test_the_effort_comes_back_once_it_has_caught_up(backend, rng):
    payloads, samples = needing_rounds(rng, 2)
    kernel = vofdm._backend.kernels(backend).Receiver(vofdm.Numerology(), "auto", 0)
    kernel.set_live_rate(FLOOD)
    kernel.push(np.zeros(10_000, complex))
    kernel.set_live_rate(TRICKLE)
    packets = kernel.push(np.pad(samples, (130_000, 0))) + kernel.flush()
    assert [packet["payload"] for packet in packets] == payloads


def test_a_block_hurries_only_if_it_is_live(backend, rng):
    _, samples = needing_rounds(rng, 3)
    counts = []
    for live in (False, True):
        rx = vofdm.packet_rx(sample_rate=FLOOD, live=live, backend=backend)
        graph, debug = receiving(blocks.vector_source_c(samples), rx)
        run_graph(graph)
        counts.append(len(stored(debug)))
    assert counts[0] == 3 > counts[1]


def test_a_block_says_once_that_it_is_behind(backend, rng, tmp_path):
    needing_rounds(rng, 3)[1].astype(np.complex64).tofile(tmp_path / "air")
    log = log_of(f"""
from gnuradio import blocks, gr, vofdm
graph = gr.top_block()
rx = vofdm.stream_rx(sample_rate={FLOOD}, live=True, backend="{backend}")
graph.connect(blocks.file_source(8, "{tmp_path}/air"), rx, blocks.null_sink(1))
graph.run()
""")
    assert log.count("falling behind the radio") == 1


@pytest.mark.parametrize("block", [vofdm.packet_rx, vofdm.stream_rx])
def test_live_needs_a_rate(block):
    with pytest.raises(ValueError, match="live needs a sample_rate"):
        block(live=True)
