"""The paper's estimator and detector on paths that lie between samples."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pmt
import pytest
from air import AIR_DELAYS, AIR_GAINS, stage_blocks, stage_symbols
from gnuradio import blocks, gr, vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.chain.detector_table import Detection
from support import (
    all_vectors,
    log_of,
    most_failures,
    noise,
    points_of,
    response_of,
    run_graph,
    vofdm_command,
)

LARGE = vofdm.Config(4096, 8, 512, 64)
AIR = (0.8 * AIR_DELAYS + 20.3, AIR_GAINS)


def received(rng, config, paths, snr_db):
    """The blocks that were sent, and those that arrive."""
    symbol = stage_symbols(config, rng.bytes(config.data_bytes))
    body = np.fft.ifft(
        np.fft.fft(symbol[0, config.cp_len :]) * response_of(*paths, config.symbol_size)
    )
    body += 10 ** (-snr_db / 20) * noise(rng, body.size)
    return stage_blocks(config, symbol)[0], vofdm.demodulate(
        body, config.num_blocks, config.block_size, 0
    )


def error_over_noise(estimate, paths, snr_db):
    difference = response_of(*estimate[:2], 4096) - response_of(*paths, 4096)
    return np.mean(abs(difference) ** 2) * 10 ** (snr_db / 10)


def uneven_paths(rng, span):
    gains = noise(rng, 4) * 10 ** (-rng.uniform(0, 20, 4) / 20)
    return rng.uniform(0, span, 4), gains / np.linalg.norm(gains)


@pytest.mark.parametrize("snr_db", [-5, 0, 5, 10, 15, 25, 40])
def test_approx_leaves_an_error_far_below_the_noise(backend, rng, snr_db):
    """A tenth of the noise would cost 0.4 dB."""
    long_prefix = vofdm.Config(4096, 8, 512, 2048)
    cases = [(LARGE, AIR), (LARGE, ([-3.4, 0.5, 63.2], [0.5, 0.8j, 0.3]))]
    cases += [(LARGE, uneven_paths(rng, 60)), (long_prefix, uneven_paths(rng, 2000))]
    for config, paths in cases:
        Y = received(rng, config, paths, snr_db)[1]
        estimate = vofdm.estimate_channel(Y, config, 4, "approx", backend=backend)
        assert estimate.method == "approx"
        assert error_over_noise(estimate, paths, snr_db) < 0.1
        assert estimate.noise_var == pytest.approx(10 ** (-snr_db / 10), rel=0.15)


@pytest.mark.cpp
@pytest.mark.parametrize("snr_db", [0, 6, 12])
def test_approx_makes_as_few_errors_as_paths(rng, snr_db):
    config, errors = vofdm.Config(4096, 8, 512, 64, "qpsk"), {"approx": 0, "paths": 0}
    for _ in range(6):
        X, Y = received(rng, config, AIR, snr_db)
        for method in errors:
            decided = vofdm.detect(Y, *vofdm.estimate_channel(Y, config, 4, method)[:3], "qpsk")
            errors[method] += np.count_nonzero(abs(vofdm.remove_pilots(decided - X, config)) > 0.1)
    assert 50 < errors["approx"] < 1.2 * errors["paths"]


@pytest.mark.parametrize("snr_db", [0, 20, 200])
def test_whole_taps_stay_whole(backend, rng, snr_db):
    Y = received(rng, LARGE, ([0, 7, 8, 40], AIR_GAINS), snr_db)[1]
    estimate = vofdm.estimate_channel(Y, LARGE, 4, "approx", backend=backend)
    sure = {0, 7, 8, 40} if snr_db else {0, 7}  # at 0 dB the others are at the edge of the noise
    assert sure <= set(estimate.delays.tolist()) <= {0, 7, 8, 40}


@pytest.mark.cpp
def test_approx_takes_no_far_delay_for_a_path_that_it_missed(rng):
    """To samples of a single stride, some far delays look alike."""
    config, failures = vofdm.Config(4096, 8, 512, 2048), 0
    for _ in range(400):
        paths = uneven_paths(rng, 2000)
        Y = received(rng, config, paths, 25)[1]
        failures += error_over_noise(vofdm.estimate_channel(Y, config, 4, "approx"), paths, 25) > 1
    assert failures <= most_failures(400, 0.001)


@pytest.mark.parametrize("size", [16, 24, 64, 128, 1000, 4095])
@pytest.mark.parametrize("method", ["force-exact", "force-approx"])
def test_the_sparse_iffts_can_be_insisted_on(backend, rng, size, method):
    delays, gains = [1, 5, 11], [1, 0.6j, -0.5]
    kernel = _backend.kernels(backend).sparse_ifft
    found = kernel(response_of(delays, gains, size), 4, method, 0)
    assert (found[0].tolist(), found[2]) == (delays, method.removeprefix("force-"))
    np.testing.assert_allclose(found[1], gains, atol=1e-4)


def test_the_user_is_told_what_runs(backend, rng):
    config = vofdm.Config()
    Y = received(rng, config, AIR, 30)[1]
    with pytest.warns(UserWarning, match="approx runs as dense.*force-approx"):
        assert vofdm.estimate_channel(Y, config, 4, "approx", backend=backend).method == "dense"
    with pytest.warns(UserWarning, match="exact runs as dense"):
        vofdm.sifft_estimator(config, 4, "exact", backend=backend)
    with pytest.warns(UserWarning, match="at most 64 taps"):
        vofdm.sparse_ifft(np.ones(2**17), 65, "approx", backend=backend)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        forced = vofdm.estimate_channel(Y, config, 4, "force-approx", backend=backend)
    assert forced.method == "approx"
    np.testing.assert_allclose(forced.delays, AIR[0], atol=0.05)
    with pytest.raises(ValueError, match="hashed into 256 bins, and there are 128"):
        vofdm.estimate_channel(Y, config, 40, "force-approx", backend=backend)


def test_a_sweep_tells_each_substitution_once(tmp_path):
    options = "-M 64 -L 32 -P 2 -K 24 --estimator approx --modulation qpsk --max-trials 64"
    result = vofdm_command("ber", *options.split(), "--snr-db", "20,30", cwd=tmp_path)
    assert result.stderr.count("approx runs as dense") == 1
    assert result.stderr.count("pis was past its work limit on 3840 of 3840 vector blocks") == 1


@pytest.mark.parametrize(("size", "modulation"), [(8, "bpsk"), (4, "qpsk"), (2, "16qam")])
@pytest.mark.parametrize("radius", [0.3, 0.5, 3])
@pytest.mark.parametrize("delays", [[0, 1, 2, 3, 5, 6], [0, 1.4, 2.7, 3, 5, 9.5]])
def test_dense_rows_give_the_nearest_vector_in_the_sphere(
    backend, rng, size, modulation, radius, delays
):
    gains = noise(rng, 6) / 6**0.5
    H, vectors = vofdm.block_matrices(delays, gains, 64, size), all_vectors(modulation, size)
    X = rng.choice(points_of(modulation), (64, size))
    Y = np.einsum("lij,lj->li", H, X) + 0.3 * noise(rng, 64, size)
    misses = abs(Y[:, None] - np.einsum("lij,vj->lvi", H, vectors)) ** 2
    totals = np.where(misses.max(axis=2) <= radius**2, misses.sum(axis=2), np.inf)
    wanted = vectors[totals.argmin(axis=1)] * np.isfinite(totals.min(axis=1))[:, None]
    decided = vofdm.detect(
        Y, delays, gains, 0.09, modulation, "pis", radius, on_empty="erase", backend=backend
    )
    np.testing.assert_allclose(decided, wanted, atol=1e-5)


@pytest.mark.parametrize(("size", "snr_db"), [(4, 3), (8, 3), (8, 10), (8, 30), (16, 20)])
def test_pis_decides_every_block_as_ml_does(backend, rng, size, snr_db):
    config = vofdm.Config(256 // size, size, 0, 64, "qpsk")
    Y, kernels = received(rng, config, AIR, snr_db)[1], _backend.kernels(backend)
    detector = kernels.Detector(*Y.shape, "qpsk", Detection())
    detector.set_channel(response_of(*AIR, 256), 10 ** (-snr_db / 10), True)
    decided = detector.detect(kernels.Rotation(*Y.shape).to_spectrum(Y), np.arange(len(Y)))
    best = vofdm.detect(Y, *AIR, 10 ** (-snr_db / 10), "qpsk", "ml", backend="python")
    np.testing.assert_allclose(decided, best, atol=1e-5)
    assert detector.fallbacks == 0


def test_blocks_that_another_detector_decides_are_reported(backend, rng):
    Y = received(rng, vofdm.Config(4, 64, 0, 64), AIR, 20)[1]
    with pytest.warns(UserWarning, match="work limit on all vector blocks"):
        vofdm.detect(Y, *AIR, 0.01, "bpsk", backend=backend)
    log = log_of(
        "from support import *\n"
        "from gnuradio import vofdm\n"
        "config, paths = vofdm.Config(4, 64, 0), vofdm.Channel.fixed([0, 1.5], [1, 1])\n"
        f"decoder = vofdm.pis_decoder(config, channel=paths, backend={backend!r})\n"
        "run_chain(np.ones(768, np.complex64), decoder)"
    )
    assert log.count("too wide") == 1
    assert "a cheaper detector decided 12 vector blocks" in log


def test_the_channel_port_is_the_band_limited_response(backend, rng):
    config = vofdm.Config()
    graph, messages = gr.top_block(), blocks.message_debug()
    estimator = vofdm.sifft_estimator(config, 4, "paths", backend=backend)
    Y = received(rng, config, AIR, 60)[1]
    graph.connect(blocks.vector_source_c(Y.ravel()), estimator, blocks.null_sink(8))
    graph.msg_connect(estimator, "channel", messages, "store")
    run_graph(graph)
    taps = pmt.to_python(pmt.cdr(messages.get_message(0)))
    np.testing.assert_allclose(taps, np.fft.ifft(response_of(*AIR, 2**16))[:65], atol=2e-3)


def test_functions_on_arrays_set_up_once(rng, monkeypatch):
    config, made = vofdm.Config(48, 5, 4, 16), []
    kernels = _backend.kernels("python")
    for name in ("ChannelEstimator", "Detector", "Rotation", "VectorTransform", "design_pilots"):
        make = getattr(kernels, name)
        monkeypatch.setattr(
            kernels, name, lambda *given, make=make: made.append(make) or make(*given)
        )

    def chain():
        X = vofdm.insert_pilots(np.ones((44, 5)), config, backend="python")
        Y = vofdm.demodulate(vofdm.modulate(X, 16, backend="python"), 48, 5, 16, backend="python")
        channel = vofdm.estimate_channel(Y, config, backend="python")[:3]
        return vofdm.detect(Y, *channel, "bpsk", backend="python")

    first, count = chain(), len(made)
    np.testing.assert_array_equal(chain(), first)
    assert len(made) == count == 5


def test_threads_do_not_share_a_kernel(backend, rng):
    config = vofdm.Config()
    symbols = [received(rng, config, uneven_paths(rng, 60), 20)[1] for _ in range(24)]

    def decide(Y):
        channel = vofdm.estimate_channel(Y, config, backend=backend)[:3]
        return vofdm.detect(Y, *channel, "bpsk", "ep", backend=backend)

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(decide, symbols)), list(map(decide, symbols)))
