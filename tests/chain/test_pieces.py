"""The public pieces of a simulation, and the two blocks that hold the whole chain."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr, vofdm
from support import MODULATIONS, bits_of, block_matrix, points_of, response_of, run_graph

CONFIG = vofdm.Config(16, 4, 4, 9, "qpsk")


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_bits_to_points_and_back(rng, modulation):
    bits = rng.integers(2, size=(3, 24))
    points = vofdm.map_bits(bits, modulation)
    np.testing.assert_allclose(vofdm.constellation(modulation), points_of(modulation))
    np.testing.assert_array_equal(bits_of(points, modulation).reshape(3, -1), bits)
    np.testing.assert_array_equal(vofdm.demap_bits(points + 0.05, modulation), bits)


def test_the_matrices_of_eq_7():
    paths = [0, 3, 9], [0.5, 0.7j, -0.4]
    expected = [block_matrix(*paths, block, 16, 4) for block in range(16)]
    np.testing.assert_allclose(vofdm.block_matrices(*paths, 16, 4), expected, atol=1e-12)


def test_a_simulation_from_the_pieces(backend, rng):
    bits, channel = rng.integers(2, size=(5, 12, 8)), vofdm.Channel.random(3, 9)
    X = vofdm.insert_pilots(vofdm.map_bits(bits, "qpsk"), CONFIG, backend=backend)
    samples = channel.apply(vofdm.modulate(X, 9), seed=7, config=CONFIG, backend=backend)
    Y, truth = vofdm.demodulate(samples, 16, 4, 9), channel.draw(7)
    paths = truth.delays, np.array(truth.gains)
    np.testing.assert_allclose(
        Y, (vofdm.block_matrices(*paths, 16, 4) @ X[..., None])[..., 0], atol=1e-5
    )
    np.testing.assert_allclose(
        vofdm.pilot_response(Y[2], CONFIG), response_of(*paths, 16), atol=1e-5
    )
    decided = vofdm.remove_pilots(vofdm.detect(Y, *paths, 1e-4, "qpsk"), CONFIG)
    np.testing.assert_array_equal(vofdm.demap_bits(decided, "qpsk"), bits)


def test_three_blocks_carry_a_text(backend):
    config, graph = vofdm.Config(), gr.top_block()
    rx, sink, estimates = (
        vofdm.chain_rx(config, backend=backend),
        blocks.vector_sink_b(),
        blocks.message_debug(),
    )
    source = blocks.vector_source_b(list(b"hello world"))
    graph.connect(
        source, vofdm.chain_tx(config, backend=backend), channels.channel_model(0.1), rx, sink
    )
    graph.msg_connect(rx, "channel", estimates, "store")
    run_graph(graph)
    assert (bytes(sink.data()), estimates.num_messages()) == (b"hello world", 1)
