"""The detectors over the whole symbol, against dense algebra and brute force."""

import numpy as np
import pytest
from dense import between_points, heard, in_time
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.chain.estimate import ChannelEstimate
from gnuradio.vofdm.reference.chain.moving.detector import MovingDetector
from gnuradio.vofdm.reference.chain.moving.waveforms import RIVALS, waveform_named
from support import all_vectors, bits_of, noise

SHAPE, GAINS = (8, 8), [0.75, -0.45j, 0.35 + 0.3j]
WHOLE = ([0, 1, 3], GAINS, np.array([0, 1, -2]) / 64)
FRACTIONAL = ([0, 1.4, 2], GAINS, np.array([0.3, -1.6, 1.2]) / 64)
METHODS = ["mmse", "ep", "mp"]


def decide(function, Y, paths, noise_var, method, modulation="qpsk", **options):
    return function(Y, *paths[:2], noise_var, modulation, method, dopplers=paths[2], **options)


def lmmse(H, y, noise_var):
    """Unbiased estimates, and their variances."""
    filters = np.linalg.solve(H.conj().T @ H + noise_var * np.eye(H.shape[1]), H.conj().T)
    bias = np.diag(filters @ H).real
    return filters @ y / bias, 1 / bias - 1


@pytest.mark.parametrize("paths", [WHOLE, FRACTIONAL])
def test_mmse_equals_the_matrix_formula(rng, backend, paths):
    H = between_points(SHAPE, *paths)
    (Y,) = heard(rng, H, SHAPE, "qpsk", 0.1)[1]
    estimates, variances = lmmse(H, Y.ravel(), 0.1)
    exact = 8**0.5 * np.c_[estimates.real, estimates.imag] / variances[:, None]
    llrs = decide(vofdm.detect_soft, Y, paths, 0.1, "mmse", backend=backend).reshape(-1, 2)
    assert np.corrcoef(llrs.ravel(), exact.ravel())[0, 1] > 0.98
    assert np.std(llrs) == pytest.approx(np.std(exact), rel=0.15)
    assert (llrs * exact)[abs(exact) > 0.5].min() > 0


def test_the_solver_with_two_antennas_and_known_samples(rng, backend):
    channels = [
        ChannelEstimate.of(np.array(delays, float), np.array(gains), var, "", dopplers=shifts)
        for (delays, gains, shifts), var in ((WHOLE, 1e-3), (FRACTIONAL, 4e-3))
    ]
    channel = _backend.kernels(backend).MovingChannel(64, channels)
    assert channel.weights[0] == pytest.approx(2 * channel.weights[1])
    both = zip(channel.weights, (WHOLE, FRACTIONAL), strict=True)
    H = np.vstack([weight * in_time(64, *paths) for weight, paths in both])
    y, prior, free = noise(rng, 2, 64), noise(rng, 64), np.arange(64) % 8 > 2
    gram = 0.5 * H[:, free].conj().T @ H[:, free] + channel.noise_var * np.eye(free.sum())
    exact = np.zeros(64, complex)
    exact[free] = np.linalg.solve(gram, H[:, free].conj().T @ (y.ravel() - H @ prior))
    np.testing.assert_allclose(channel.solve(y, prior, 0.5, free), exact, atol=2e-3)


@pytest.mark.parametrize("method", ["ep", "mp"])
def test_near_brute_force_on_a_tiny_symbol(rng, backend, method):
    paths = ([0, 1], [0.8, 0.6j], np.array([0.4, -0.9]) / 12)
    H = between_points((4, 3), *paths)
    sent, Y = heard(rng, H, (4, 3), "bpsk", 0.25, count=60)
    vectors = all_vectors("bpsk", 12)
    scores = -np.sum(abs(Y.reshape(-1, 1, 12) - vectors @ H.T) ** 2, axis=2) / 0.25
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    exact = np.log(weights @ (vectors.real > 0) + 1e-300) - np.log(
        weights @ (vectors.real < 0) + 1e-300
    )
    llrs = decide(vofdm.detect_soft, Y, paths, 0.25, method, "bpsk", backend=backend)
    assert np.mean(llrs.reshape(-1, 12) * exact > 0) > 0.97
    assert np.mean(llrs[..., 0] * sent.real < 0) < 0.04


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize("level", [1e-12, 1e9])
def test_a_clean_symbol_comes_back_at_any_level(rng, backend, method, modulation, level):
    delays, _, shifts = FRACTIONAL
    paths = (delays, level * np.array([1, 0.3j, -0.2]), shifts)
    sent, Y = heard(rng, between_points(SHAPE, *paths), SHAPE, modulation, 0)
    for noise_var in (0, 1e-3 * level**2):
        decided = decide(vofdm.detect, Y, paths, noise_var, method, modulation, backend=backend)
        np.testing.assert_allclose(decided, sent, atol=1e-6)


@pytest.mark.cpp
@pytest.mark.parametrize("method", METHODS)
def test_the_back_ends_agree(rng, method):
    _, Y = heard(rng, between_points(SHAPE, *FRACTIONAL), SHAPE, "qpsk", 0.3)
    first, second = (
        decide(vofdm.detect_soft, Y, FRACTIONAL, 0.3, method, backend=each)
        for each in ("python", "cpp")
    )
    np.testing.assert_allclose(first, second, rtol=0.03, atol=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_llrs_mean_what_they_say(rng, backend, method):
    shape, paths = (8, 32), (*FRACTIONAL[:2], FRACTIONAL[2] / 4)
    sent, Y = heard(rng, between_points(shape, *paths), shape, "qpsk", 0.4, count=4)
    llrs = decide(vofdm.detect_soft, Y, paths, 0.4, method, backend=backend).ravel()
    errors = np.sum((llrs > 0) != bits_of(sent, "qpsk").ravel())
    expected = np.sum(1 / (1 + np.exp(abs(llrs))))
    assert abs(errors - expected) < 6 * expected**0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_bad_block_is_erased_and_no_channel_gives_zeros(rng, backend, method):
    _, (Y,) = heard(rng, between_points(SHAPE, *WHOLE), SHAPE, "qpsk", 0.01)
    Y[2, 5] = np.nan
    decided = decide(vofdm.detect, Y, WHOLE, 0.01, method, backend=backend)
    assert np.flatnonzero(~decided.all(axis=1)).tolist() == [2]
    assert not decide(vofdm.detect_soft, Y, ([0], [0], [0.01]), 0.1, method, backend=backend).any()


@pytest.mark.parametrize("method", ["pis", "ml", "zf"])
def test_detectors_that_ignore_shifts_say_so(rng, backend, method):
    paths = ([0, 1], [1, 0.2], np.array([0.02, -0.01]) / 32)
    sent, Y = heard(rng, between_points((8, 4), *paths), (8, 4), "qpsk", 1e-3)
    with pytest.warns(UserWarning, match=f"{method} ignores the paths' Doppler shifts"):
        decided = decide(vofdm.detect, Y, paths, 1e-2, method, backend=backend)
    np.testing.assert_allclose(decided, sent, atol=1e-6)


@pytest.mark.parametrize(("paths", "entries"), [(WHOLE, 3), (FRACTIONAL, 64)])
def test_a_users_detector_gets_the_sparse_matrix(rng, paths, entries):
    exact = between_points(SHAPE, *paths)
    sent, Y = heard(rng, exact, SHAPE, "qpsk", 0)

    def solver(y, H, noise_var, points):
        assert H.nnz == 64 * entries and noise_var == pytest.approx(0.01)
        np.testing.assert_allclose(H.toarray(), exact, atol=1e-9)
        return np.linalg.solve(H.toarray(), y)

    np.testing.assert_allclose(decide(vofdm.detect, Y, paths, 0.01, solver), sent, atol=1e-6)


def test_a_users_detector_for_blocks_still_gets_blocks():
    def by_block(y, H, noise_var, points):
        return np.linalg.solve(H, y[..., None])[..., 0]

    channel = vofdm.Channel.fixed([0], [1]).varying(doppler=0.01)
    options = {"stop": vofdm.Stop(max_trials=1), "workers": 0, "baselines": False}
    table = vofdm.sweep_bits(vofdm.Config(64, 8, 0, 4), channel, 30, [by_block], "known", **options)
    assert table.rows[0]["detector"] == "by_block without shifts" and not table["by_block"].any()


@pytest.mark.parametrize("name", RIVALS)
def test_a_rival_is_unitary_and_gets_the_exact_filter(rng, name):
    waveform = waveform_named(name, *SHAPE, 2 / 64)
    basis = np.array([waveform.to_samples(each.reshape(waveform.shape)) for each in np.eye(64)]).T
    np.testing.assert_allclose(basis.conj().T @ basis, np.eye(64), atol=1e-9)
    H = in_time(64, *FRACTIONAL) @ basis
    y = heard(rng, H, SHAPE, "qpsk", 0.05)[1].ravel()
    detector = MovingDetector(vofdm.Config(*SHAPE, 0, 0, "qpsk"), "mmse", waveform)
    paths = map(np.array, FRACTIONAL[:2])
    detector.set_channels([ChannelEstimate.of(*paths, 0.05, "", dopplers=FRACTIONAL[2])])
    found = detector.equalize(vofdm.demodulate(y, *SHAPE, 0)[None])
    exact = lmmse(H, y, 0.05)[0]
    assert abs(np.angle(found / exact)[abs(exact) > 0.5]).max() < 0.05


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda Y: decide(vofdm.detect, Y, ([0], [1], [0, 0]), 1, "ep"), "one shift a delay"),
        (lambda Y: decide(vofdm.detect, Y, ([0], [1], [300]), 1, "ep"), "cycles a sample"),
        (lambda Y: decide(vofdm.detect, np.zeros((1024, 512)), WHOLE, 1, "ep"), "262144"),
        (
            lambda Y: decide(
                vofdm.detect, np.zeros((512, 512)), (range(99), [1] * 99, [0.1] * 99), 1, "ep"
            ),
            "16777216",
        ),
        (lambda Y: decide(vofdm.detect, Y, WHOLE, 1, "ep", config=vofdm.Config()), "config asks"),
        (lambda Y: vofdm.Receiver(detector="mp"), "unknown detector"),
    ],
)
def test_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call(np.ones(SHAPE))
