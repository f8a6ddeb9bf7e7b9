import numpy as np
import pytest
from gnuradio import vofdm
from support import noise, random_taps, response_of, through_channel


def receive(rng, config, delays, gains, noise_var):
    sent = np.sign(rng.standard_normal((config.num_blocks, config.block_size))) + 0j
    sizes = (config.num_blocks, config.block_size, config.num_pilots)
    sent[:: config.num_blocks // config.num_pilots] = vofdm.design_pilots(*sizes, config.pilot_kind)
    return through_channel(rng, sent, delays, gains, noise_var)


def dense_estimate(received, config):
    """Eq. (18). A symbol of the pilot blocks alone has the pilot bins as its spectrum."""
    pilots = vofdm.design_pilots(config.num_blocks, config.block_size, config.num_pilots, "flat")
    seen, sent = (np.fft.fft(np.fft.ifft(each, axis=0).ravel()) for each in (received[::2], pilots))
    return np.fft.ifft(seen / sent)


def response_error(estimate, delays, gains, size):
    return np.mean(abs(response_of(*estimate[:2], size) - response_of(delays, gains, size)) ** 2)


def test_taps_and_noise_variance_under_a_loose_bound(backend, rng):
    config, delays, gains = vofdm.Config(), [0, 17, 64], np.array([0.7, -0.5j, 0.3])
    estimates = [
        vofdm.estimate_channel(
            receive(rng, config, delays, gains, 0.01), config, 10, backend=backend
        )
        for _ in range(200)
    ]
    assert (
        np.mean([list(each.delays) == delays and each.method == "dense" for each in estimates])
        > 0.95
    )
    assert np.mean([each.noise_var for each in estimates]) == pytest.approx(0.01, rel=0.03)


def test_refit_reaches_the_least_squares_error(backend, rng):
    config, delays, gains = vofdm.Config(4096, 8, 2048, 64), [0, 9, 30, 64], np.full(4, 0.5)
    errors = {False: [], True: []}
    for _ in range(20):
        received = receive(rng, config, delays, gains, 0.01)
        for refit, found in errors.items():
            estimate = vofdm.estimate_channel(received, config, 4, "approx", refit, backend=backend)
            assert estimate.method == "approx"
            found.append(np.sum(abs(estimate.gains - gains) ** 2))
    assert np.mean(errors[True]) == pytest.approx(4 * 0.01 / 16384, rel=0.35)
    assert np.mean(errors[False]) > 4 * np.mean(errors[True])


@pytest.mark.parametrize("method", ["paths", "auto"])
@pytest.mark.parametrize("kind", ["flat", "bpsk"])
def test_off_grid_paths_are_within_2_db_of_the_cramer_rao_bound(backend, rng, method, kind):
    config, errors = vofdm.Config(32, 8, 16, pilot_kind=kind), []
    for _ in range(150):
        delays = np.array([1, 15, 30, 50]) + rng.uniform(0, 10, 4)
        gains = 0.5 * np.exp(2j * np.pi * rng.random(4))
        estimate = vofdm.estimate_channel(
            receive(rng, config, delays, gains, 0.01), config, 12, method, backend=backend
        )
        errors.append(response_error(estimate, delays, gains, 256))
    # Each of a path's three real unknowns costs half the noise of one pilot bin.
    bound = 4 * 1.5 * 0.01 / 128
    assert 0.8 < np.mean(errors) / bound < 10**0.2


@pytest.mark.parametrize("snr_db", [0, 10, 20, 35])
@pytest.mark.parametrize("pilots", [9, 16])
def test_auto_keeps_up_with_the_dense_estimate_on_measured_channels(
    pilots, backend, rng, sized, measured_responses, snr_db
):
    config = vofdm.Config(2 * pilots, 8, pilots, 64, pilot_kind="flat")
    noise_var = 10 ** (-snr_db / 10)
    for taps in measured_responses[:: sized(5, 1)]:
        taps = taps[:65] / np.linalg.norm(taps[:65])
        ours = dense = 0
        for _ in range(10):
            received = receive(rng, config, range(65), taps, noise_var)
            estimate = vofdm.estimate_channel(received, config, backend=backend)
            ours += response_error(estimate, range(65), taps, 256)
            dense += np.sum(abs(dense_estimate(received, config)[:65] - taps) ** 2)
        assert ours < 10**0.05 * dense


def test_auto_sees_weak_diffuse_taps_that_sifft_misses(backend, rng):
    config = vofdm.Config(8192, 8, 4096, 64)
    gains = np.r_[1, 2e-3 * noise(rng, 64)]
    estimate = vofdm.estimate_channel(
        receive(rng, config, range(65), gains, 0.01), config, backend=backend
    )
    assert estimate.method == "full"


@pytest.mark.parametrize("method", ["auto", "dense", "paths", "full", "approx"])
def test_paths_that_come_early(backend, rng, method):
    config = vofdm.Config(1024, 8, 512) if method == "approx" else vofdm.Config()
    delays, gains = [-7, -1, 64], np.array([0.2, 0.8j, -0.5])
    received = receive(rng, config, delays, gains, 1e-3)
    estimate = vofdm.estimate_channel(received, config, 4, method, backend=backend)
    assert response_error(estimate, delays, gains, 2048) < 2e-3
    decided = vofdm.detect(received, *estimate[:3], "bpsk", "mmse", backend=backend)
    assert np.array_equal(decided, vofdm.detect(received, delays, gains, 1e-3, "bpsk", "mmse"))


@pytest.mark.cpp
@pytest.mark.parametrize("method", ["auto", "dense", "paths", "full"])
@pytest.mark.parametrize("shift", [0, 0.4])
def test_back_ends_agree(rng, method, shift):
    config = vofdm.Config()
    for _ in range(5):
        delays, gains = random_taps(rng, 4, 60)
        received = receive(rng, config, delays + shift, gains, 0.003)
        ours, theirs = (
            vofdm.estimate_channel(received, config, 4, method, backend=name)
            for name in ("python", "cpp")
        )
        assert ours.method == theirs.method
        for a, b in zip(ours[:3], theirs[:3], strict=True):
            np.testing.assert_allclose(a, b, rtol=1e-3, atol=1e-5)
