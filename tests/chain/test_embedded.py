"""The embedded pilot: its place, its estimators, and its way through the blocks and the air."""

import numpy as np
import pmt
import pytest
from air import noisy, shifted
from dense import between_points, in_time
from gnuradio import blocks, gr, vofdm
from support import log_of, noise, points_of, run_chain, run_graph

CONFIG = vofdm.Config(16, 16, 5, 4, "qpsk", "embedded")
GAINS = [1, 0.4j, -0.25]
WHOLE = ([0, 1, 2], GAINS, np.array([0, 3, -2]) / 256)
FRACTIONAL = ([0, 1, 2], GAINS, np.array([0.5, 1.7, -2.3]) / 256)


def received(rng, paths, noise_var, config=CONFIG):
    X = vofdm.insert_pilots(rng.choice(points_of("qpsk"), config.data_shape), config)
    Y = between_points(X.shape, *paths) @ X.ravel() + noise_var**0.5 * noise(rng, X.size)
    return X, Y.reshape(X.shape)


def error_of(estimate, paths):
    found = in_time(256, estimate.delays, estimate.gains, estimate.dopplers)
    return np.sum(abs(found - in_time(256, *paths)) ** 2) / 256


def test_one_impulse_has_the_energy_of_the_places_given_up(rng, backend):
    data = noise(rng, 16, 11)
    X = vofdm.insert_pilots(data, CONFIG, backend=backend)
    assert np.argwhere(X[:, :5]).tolist() == [[0, 2]] and X[0, 2] == pytest.approx(80**0.5)
    np.testing.assert_array_equal(vofdm.remove_pilots(X, CONFIG), data)
    block = vofdm.pilot_inserter(CONFIG, backend=backend)
    np.testing.assert_allclose(run_chain(data.ravel(), block).data(), X.ravel(), atol=1e-5)


def test_the_threshold_finds_whole_shifts(rng, backend):
    estimate = vofdm.estimate_channel(
        received(rng, WHOLE, 0)[1], CONFIG, method="threshold", backend=backend
    )
    delays, gains, _, method = estimate
    assert (delays.tolist(), method) == ([0, 1, 2], "threshold")
    np.testing.assert_allclose(gains, GAINS, atol=1e-5)
    np.testing.assert_allclose(estimate.dopplers, WHOLE[2])


@pytest.mark.parametrize("noise_var", [1e-1, 1e-2, 1e-4])
def test_wiener_follows_the_noise_between_bins(rng, backend, noise_var):
    _, Y = received(rng, FRACTIONAL, noise_var)
    wiener, threshold = (
        vofdm.estimate_channel(Y, CONFIG, method=each, backend=backend)
        for each in ("auto", "threshold")
    )
    # Without smoothing over time, the three taps would have 3·σ²/P.
    assert wiener.method == "wiener" and error_of(wiener, FRACTIONAL) < 1.5 * noise_var
    assert error_of(threshold, FRACTIONAL) > 0.03
    assert 0.3 < wiener.noise_var / noise_var < 3


@pytest.mark.cpp
@pytest.mark.parametrize("method", ["threshold", "wiener"])
def test_the_back_ends_agree(rng, method):
    _, Y = received(rng, FRACTIONAL, 0.02)
    first, second = (
        vofdm.estimate_channel(Y, CONFIG, method=method, backend=each) for each in ("python", "cpp")
    )
    np.testing.assert_allclose(first.dopplers, second.dopplers)
    np.testing.assert_allclose(first.gains, second.gains, atol=1e-4)
    assert first.noise_var == pytest.approx(second.noise_var, rel=1e-3)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_pilots_that_say_nothing_give_no_paths(backend, value):
    assert (
        vofdm.estimate_channel(np.full((16, 16), value), CONFIG, backend=backend).method == "none"
    )


@pytest.mark.parametrize("method", ["mmse", "ep", "mp"])
def test_from_the_estimate_to_the_points(rng, backend, method):
    X, Y = received(rng, FRACTIONAL, 1e-3)
    estimate = vofdm.estimate_channel(Y, CONFIG, backend=backend)
    options = {"dopplers": estimate.dopplers, "config": CONFIG, "backend": backend}
    np.testing.assert_allclose(
        vofdm.detect(Y, *estimate[:3], "qpsk", method, **options), X, atol=1e-5
    )
    llrs = vofdm.detect_soft(Y, *estimate[:3], "qpsk", method, **options)
    assert not llrs[:, :5].any() and (llrs[:, 5:, 0] * X[:, 5:].real > 0).all()


def test_text_crosses_the_chain_and_ep_says_that_it_stands_in(backend):
    text = np.frombuffer(b"The same five stages, on paths that move. " * 6, np.uint8)
    channel = vofdm.sparse_channel(CONFIG, vofdm.Channel.fixed(*FRACTIONAL), 30, backend=backend)
    receiver = vofdm.chain_rx(CONFIG, backend=backend)
    row = (vofdm.chain_tx(CONFIG, backend=backend), channel, receiver)
    assert list(run_chain(text, *row, sink=blocks.vector_sink_b).data()) == list(text)
    assert receiver.method() == "ep"


def test_a_delay_past_the_guard_gets_a_warning(rng, backend):
    with pytest.warns(UserWarning, match="raise num_pilots to 9"):
        vofdm.sparse_channel(CONFIG, vofdm.Channel.fixed([0, 4], [1, 1]), backend=backend)
    _, Y = received(rng, ([0, 4], [0.6, 0.8], [0, 0]), 0.01)
    with pytest.warns(UserWarning, match="echo at the delay 4, past the 2"):
        vofdm.estimate_channel(Y, CONFIG, backend=backend)


def test_the_estimator_block_warns_of_it_once(backend):
    log = log_of(f"""
from gnuradio import blocks, gr, vofdm
config = vofdm.{CONFIG!r}
graph = gr.top_block()
graph.connect(
    blocks.vector_source_b(list(range(176))), vofdm.chain_tx(config), blocks.delay(8, 4),
    vofdm.chain_rx(config, "ep", backend="{backend}"), blocks.null_sink(1))
graph.run()
""")
    assert log.count("echo at the delay 4") == 1


def test_the_planes_true_and_estimated(rng):
    view, data = vofdm.plane_view(CONFIG, 4), rng.integers(0, 256, 88).astype(np.uint8)
    channel = vofdm.sparse_channel(CONFIG, vofdm.Channel.fixed(*FRACTIONAL), 40)
    row = (vofdm.chain_tx(CONFIG), channel, vofdm.vector_fft(CONFIG), vofdm.sifft_estimator(CONFIG))
    sink = run_chain(data, *row)
    assert "dopplers" in pmt.to_python(sink.tags()[-1].value)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(sink.data(), tags=sink.tags()), view)
    run_graph(graph)
    for plane in view.planes():
        np.testing.assert_allclose(plane.argmax(axis=0)[:3] / 8 - 8, [0.5, 1.7, -2.3], atol=0.13)
        np.testing.assert_allclose(plane.max(axis=0)[:3], 20 * np.log10(np.abs(GAINS)), atol=0.3)


AIRED = vofdm.Config(16, 64, 9, 8, "qpsk", "embedded")


def over_the_air(rng, samples, bins):
    """Paths between the stages' samples, with a carrier offset and DC."""
    channel = vofdm.Channel.fixed([3.3, 5.1], [1, 0.4j], np.array([bins, -0.7 * bins]) / 1280)
    return shifted(noisy(rng, channel.apply(samples), 28), 0.011) + 0.02


@pytest.mark.parametrize("bins", [0, 0.6, 2, 4])
def test_bursts_keep_their_shifts(rng, backend, bins):
    X = vofdm.insert_pilots(rng.choice(points_of("qpsk"), (4, *AIRED.data_shape)), AIRED)
    air = vofdm.frame_bursts(vofdm.modulate(X, 8), AIRED, 2, backend=backend)
    found = vofdm.sync_bursts(over_the_air(rng, air, bins), AIRED, 2, backend=backend)
    symbols = np.concatenate([each.symbols for each in found])
    for sent, Y in zip(X, vofdm.demodulate(symbols, 16, 64, 8), strict=True):
        estimate = vofdm.estimate_channel(Y, AIRED)
        decided = vofdm.detect(
            Y, *estimate[:3], "qpsk", "ep", dopplers=estimate.dopplers, config=AIRED
        )
        np.testing.assert_allclose(decided, sent, atol=1e-5)


def test_text_goes_through_the_burst_blocks(rng, backend):
    text = np.frombuffer(b"A whole line of plain text. " * 40, np.uint8)[: 4 * AIRED.data_bytes]
    framer = vofdm.burst_framer(AIRED, 2, backend=backend)
    air = np.array(run_chain(text, vofdm.chain_tx(AIRED), framer).data())
    row = (vofdm.burst_sync(AIRED, 2, backend=backend), vofdm.chain_rx(AIRED, "ep"))
    back = run_chain(over_the_air(rng, air, 2), *row, sink=blocks.vector_sink_b)
    assert list(back.data()) == list(text)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: vofdm.Config(16, 8, 8, 4, "qpsk", "embedded"), "num_pilots is 8"),
        (lambda: vofdm.sifft_estimator(CONFIG, method="paths"), "threshold or wiener"),
        (lambda: vofdm.sifft_estimator(vofdm.Config(), method="wiener"), "embedded"),
        (lambda: vofdm.sifft_estimator(CONFIG, every=2), "serves one symbol"),
        (lambda: vofdm.sifft_estimator(vofdm.Config(512, 8, 3, 4, "qpsk", "embedded")), "256"),
        (lambda: vofdm.pilot_response(np.ones((16, 16)), CONFIG), "embedded"),
        (lambda: vofdm.burst_sync(vofdm.Config(16, 8, 1, 4, "qpsk", "embedded")), "timing"),
        (lambda: vofdm.send_probe("unused.cf32", CONFIG), "probe cannot have an embedded"),
    ],
)
def test_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()
