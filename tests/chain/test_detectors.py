import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.chain.detector_table import DETECTORS, Detection
from support import (
    MODULATIONS,
    all_vectors,
    bits_of,
    block_matrix,
    noise,
    points_of,
    random_taps,
    response_of,
    through_channel,
)

METHODS = list(DETECTORS)
SMALL = [
    ("bpsk", 8, 4),
    ("bpsk", 5, 3),
    ("qpsk", 4, 3),
    ("qpsk", 6, 2),
    ("16qam", 3, 2),
    ("64qam", 2, 2),
]


def draw(rng, modulation, shape, taps, noise_var, max_delay=20):
    sent = rng.choice(points_of(modulation), shape)
    delays, gains = random_taps(rng, taps, max_delay)
    return sent, (
        through_channel(rng, sent, delays, gains, noise_var),
        delays,
        gains,
        noise_var,
        modulation,
    )


def residuals(received, delays, gains, candidates):
    """|Y − 𝓗X| by block, candidate and row."""
    return np.array(
        [
            abs(y - candidates @ block_matrix(delays, gains, block, *received.shape).T)
            for block, y in enumerate(received)
        ]
    )


@pytest.mark.parametrize(("modulation", "size", "taps"), SMALL)
@pytest.mark.parametrize("radius", [0.2, 0.45, 0.8, 5])
def test_pis_is_the_nearest_vector_with_every_row_in_the_sphere(
    backend, rng, modulation, size, taps, radius
):
    candidates = all_vectors(modulation, size)
    for _ in range(3):
        _, case = draw(rng, modulation, (24, size), taps, 0.15)
        rows = residuals(*case[:3], candidates)
        distance = np.where(rows.max(-1) <= radius, (rows**2).sum(-1), np.inf)
        inside = np.isfinite(distance.min(-1))
        erased = vofdm.detect(*case, "pis", radius, on_empty="erase", backend=backend)
        np.testing.assert_allclose(
            erased, candidates[distance.argmin(-1)] * inside[:, None], atol=1e-6
        )
        widened = vofdm.detect(*case, "pis", radius, backend=backend)
        np.testing.assert_array_equal(widened[inside], erased[inside])
        assert widened.all()


@pytest.mark.parametrize(("modulation", "size", "taps"), SMALL)
@pytest.mark.parametrize("noise_var", [2, 0.1, 0.003])
def test_ml_equals_brute_force(backend, rng, modulation, size, taps, noise_var):
    candidates = all_vectors(modulation, size)
    _, case = draw(rng, modulation, (48, size), taps + 2, noise_var)
    best = (residuals(*case[:3], candidates) ** 2).sum(-1).argmin(-1)
    np.testing.assert_allclose(
        vofdm.detect(*case, "ml", backend=backend), candidates[best], atol=1e-6
    )


def test_ml_on_2_to_the_32_vectors_beats_every_rival(backend, rng):
    sent, case = draw(rng, "qpsk", (32, 16), 6, 0.2)
    matrices = np.array([block_matrix(*case[1:3], block, 32, 16) for block in range(32)])
    ml, *rivals = (
        np.linalg.norm(case[0] - np.einsum("lrc,lc->lr", matrices, vectors), axis=1)
        for vectors in (
            *(vofdm.detect(*case, name, backend=backend) for name in ("ml", "ep", "mmse")),
            sent,
        )
    )
    assert all((ml <= rival + 1e-5).all() and ml.sum() < rival.sum() for rival in rivals)


@pytest.mark.parametrize("method", ["zf", "mmse"])
def test_linear_detectors_equal_the_matrix_formula(backend, rng, method):
    _, case = draw(rng, "16qam", (30, 5), 4, 0.05)
    decided, points = vofdm.detect(*case, method, backend=backend), points_of("16qam")
    for block, received in enumerate(case[0]):
        matrix = block_matrix(*case[1:3], block, 30, 5)
        weights = np.linalg.solve(
            matrix.conj().T @ matrix + 0.05 * (method == "mmse") * np.eye(5), matrix.conj().T
        )
        unbiased = weights @ received / np.diag(weights @ matrix)
        np.testing.assert_allclose(
            decided[block], points[abs(unbiased[:, None] - points).argmin(1)], atol=1e-6
        )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulation", MODULATIONS)
def test_no_noise_and_fractional_delays(backend, rng, method, modulation):
    sent, paths = rng.choice(points_of(modulation), (2, 10, 3)), ([0.3, 4.5], np.array([1, 0.5j]))
    decided = vofdm.detect(
        through_channel(rng, sent, *paths, 0), *paths, 0, modulation, method, backend=backend
    )
    np.testing.assert_allclose(decided, sent, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [1e-3, 1e3])
def test_the_signal_level_plays_no_part(backend, rng, method, level):
    _, case = draw(rng, "bpsk", (128, 8), 4, 0.5)
    scaled = (case[0] * level, case[1], case[2] * level, case[3] * level**2, "bpsk")
    np.testing.assert_array_equal(
        *(vofdm.detect(*each, method, backend=backend) for each in (case, scaled))
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [np.nan, np.inf, 0])
def test_a_bad_block_is_erased_alone(backend, rng, method, value):
    sent, case = draw(rng, "qpsk", (16, 4), 2, 1e-6)
    case[0][3], sent[3] = value, 0
    np.testing.assert_allclose(vofdm.detect(*case, method, backend=backend), sent, atol=1e-6)
    assert not vofdm.detect_soft(*case, method, backend=backend)[3].any()


@pytest.mark.parametrize(("taps", "size"), [(7, 64), (20, 32)])
def test_pis_falls_back_past_its_work_limit_and_counts(backend, rng, taps, size):
    kernels = _backend.kernels(backend)
    _, case = draw(rng, "qpsk", (3, size), taps, 1.0, size - 1)
    detector = kernels.Detector(3, size, "qpsk", Detection("pis"))
    detector.set_channel(response_of(*case[1:3], 3 * size), 1.0)
    decided = detector.detect(kernels.Rotation(3, size).to_spectrum(case[0]), np.arange(3))
    assert detector.fallbacks == 3
    np.testing.assert_allclose(decided, vofdm.detect(*case, "ep", backend=backend), atol=1e-6)


def test_ml_llrs_equal_the_exact_posterior(backend, rng):
    candidates = all_vectors("qpsk", 4)
    _, case = draw(rng, "qpsk", (32, 4), 4, 0.3)
    likelihood = np.exp(-(residuals(*case[:3], candidates) ** 2).sum(-1) / 0.3)
    one = np.tensordot(
        likelihood / likelihood.sum(1, keepdims=True), bits_of(candidates, "qpsk"), 1
    )
    llrs = vofdm.detect_soft(*case, "ml", backend=backend)
    np.testing.assert_allclose(1 / (1 + np.exp(-llrs)), one, atol=1e-3)


@pytest.mark.parametrize(
    ("method", "modulation", "size", "noise_var"),
    [
        ("mmse", "qpsk", 16, 0.2),
        ("mmse", "64qam", 8, 0.02),
        ("ep", "bpsk", 16, 0.4),
        ("ep", "qpsk", 16, 0.2),
        ("ep", "16qam", 32, 0.05),
        ("pis", "bpsk", 8, 0.4),
        ("pis", "qpsk", 4, 0.2),
    ],
)
def test_llrs_are_calibrated(backend, rng, method, modulation, size, noise_var):
    sure, wrong = [], []
    for _ in range(40):
        sent, case = draw(rng, modulation, (1024 // size, size), 4, noise_var)
        llrs = vofdm.detect_soft(*case, method, backend=backend)
        sure.append(abs(llrs))
        wrong.append((llrs > 0) != bits_of(sent, modulation))
    sure, wrong = np.ravel(sure), np.ravel(wrong)
    for low, high in [(0, 1), (1, 2), (2, 3), (3, 5)]:
        group = (sure >= low) & (sure < high)
        assert wrong[group].mean() == pytest.approx(np.mean(1 / (1 + np.exp(sure[group]))), rel=0.3)


@pytest.mark.cpp
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("modulation", "size", "taps"), SMALL)
def test_back_ends_give_the_same_llrs(rng, method, modulation, size, taps):
    _, case = draw(rng, modulation, (40, size), taps, 0.1)
    llrs = [vofdm.detect_soft(*case, method, backend=name) for name in ("python", "cpp")]
    np.testing.assert_allclose(*llrs, rtol=2e-3, atol=2e-2)


def test_block_size_advice():
    advice = vofdm.recommend_block_size([0, 3, 9, 19])
    assert advice.kappa == {1: 1, 2: 2, 4: 3, 8: 3, 16: 3, 32: 4, 64: 4}
    assert advice.recommended == 32
    assert vofdm.recommend_block_size([0, 3, 9, 19], range(1, 9)).recommended == 7


def test_pure_noise_ends_in_constellation_points(backend, rng):
    decided = vofdm.detect(
        100 * noise(rng, 8, 8), [0, 1, 3], [1, 1, 1], 1e-4, "bpsk", backend=backend
    )
    assert set(decided.ravel()) == {1, -1}
