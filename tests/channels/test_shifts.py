"""Paths with Doppler shifts, and the truth that the channel tells of them."""

import numpy as np
import pmt
import pytest
from dense import in_time
from gnuradio import blocks, vofdm
from support import noise, run_chain

CONFIG = vofdm.Config(8, 8, 0, 4, "qpsk")
GIVEN = vofdm.Channel.fixed([0, 2], [1, 0.4j], [0.013, -0.05])
MODELS = [
    GIVEN,
    vofdm.Channel.fixed([0.5, 3], [1, 1], [0.02, 0], fading=True),
    vofdm.Channel.random(3, 4).varying(doppler=2),
    vofdm.Channel.profile("EVA", 1e6).varying(2, 1.5, "single"),
]


@pytest.mark.parametrize("model", MODELS)
def test_the_tag_is_the_true_channel(rng, backend, model):
    sent = vofdm.modulate(noise(rng, 3, 8, 8), 4)
    sink = run_chain(sent.ravel(), vofdm.sparse_channel(CONFIG, model, 200, 5, backend=backend))
    tags = [pmt.to_python(each.value) for each in sink.tags()]
    for symbol, heard, tag in zip(sent, np.reshape(sink.data(), (3, -1)), tags, strict=True):
        H = in_time(64, tag["delays"], tag["gains"], tag["dopplers"])
        np.testing.assert_allclose(heard[4:], H @ symbol[4:], atol=2e-5)
    first = model.draw(5, CONFIG)
    np.testing.assert_allclose(tags[0]["gains"], first.gains, atol=1e-5)
    np.testing.assert_allclose(tags[0]["dopplers"], first.dopplers)


def test_given_gains_are_those_after_the_first_prefix():
    np.testing.assert_allclose(GIVEN.draw(0, CONFIG).gains, GIVEN.gains)


def test_a_single_shift_lies_on_the_ring():
    model = vofdm.Channel.random(4, 4).varying(0, 2, "single")
    shifts = np.ravel([model.draw(seed, CONFIG).dopplers for seed in range(100)]) * 68
    assert shifts.size == 400 and abs(shifts).max() <= 2
    assert np.mean(shifts**2) == pytest.approx(2, abs=0.4)  # of 2·cos θ


@pytest.mark.parametrize("source", ["true", GIVEN])
@pytest.mark.parametrize("pilots", [0, 2])
def test_the_decoder_follows_known_paths_from_symbol_to_symbol(rng, backend, source, pilots):
    config = vofdm.Config(8, 8, pilots, 4, "qpsk", "flat")
    data = rng.integers(0, 256, 4 * config.data_bytes).astype(np.uint8)
    row = (
        vofdm.chain_tx(config),
        vofdm.sparse_channel(config, GIVEN, 30),
        vofdm.vector_fft(config),
        vofdm.pis_decoder(config, "ep", channel=source, backend=backend),
        vofdm.vb_demapper(config),
    )
    assert list(run_chain(data, *row, sink=blocks.vector_sink_b).data()) == list(data)


def test_rounding():
    assert set(vofdm.Channel.profile("EVA", 0.96e6).rounded().delays) == {0, 1, 2}


def test_doppler_goes_up_to_a_quarter_of_the_blocks():
    with pytest.raises(ValueError, match="from 0 to 2, a quarter of num_blocks 8"):
        vofdm.sparse_channel(CONFIG, vofdm.Channel.random(2, 4).varying(doppler=2.1))
    with pytest.raises(ValueError, match="from 0 to 1"):
        vofdm.sweep_packets(vofdm.Channel.random(2, 4).varying(doppler=2), 10)
    with pytest.raises(ValueError, match="no `doppler`"):
        GIVEN.varying(doppler=0.1)
