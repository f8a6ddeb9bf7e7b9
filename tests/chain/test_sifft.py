import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend, reference
from support import most_failures, noise, random_taps


def draw(rng, size, count, snr_db=np.inf):
    delays, gains = random_taps(rng, count, size - 1)
    taps = np.zeros(size, complex)
    taps[delays] = gains / np.linalg.norm(gains)
    return taps, np.fft.fft(taps) + noise(rng, size) * 10 ** (-snr_db / 20)


def error_norm(taps, delays, gains):
    return np.linalg.norm(
        np.bincount(delays, gains.real, taps.size)
        + 1j * np.bincount(delays, gains.imag, taps.size)
        - taps
    )


class Watched:
    """An array that notes which entries are read."""

    def __init__(self, values):
        self.values, self.seen = values, np.zeros(values.size, bool)

    def __len__(self):
        return self.values.size

    def __getitem__(self, index):
        self.seen[index] = True
        return self.values[index]


@pytest.mark.parametrize("count", [4, 16])
@pytest.mark.parametrize(
    ("method", "snr_db", "limit"),
    [("exact", np.inf, 1e-3), ("approx", np.inf, 1e-3), ("approx", 20, 0.01)],
)
def test_error_norm_in_98_percent_of_trials(backend, rng, sized, count, method, snr_db, limit):
    errors = []
    for seed in range(sized(30, 200) if backend == "cpp" else sized(8, 40)):
        taps, response = draw(rng, 65536, count, snr_db)
        *found, ran, _ = _backend.kernels(backend).sparse_ifft(
            response.astype(np.complex64), count, method, seed
        )
        assert ran == method
        errors.append(error_norm(taps, *found))
    assert np.sum(np.array(errors) >= limit) <= most_failures(len(errors), 0.02)


@pytest.mark.parametrize(
    ("size", "count", "share"), [(2**16, 4, 0.04), (2**16, 16, 0.2), (2**20, 4, 0.003)]
)
@pytest.mark.parametrize(("method", "snr_db"), [("exact", np.inf), ("approx", 20)])
def test_only_a_small_part_is_read(backend, rng, sized, size, count, share, method, snr_db):
    shares, errors = [], []
    for seed in range(sized(3, 5)):
        taps, response = draw(rng, size, count, snr_db)
        watched = Watched(response)
        reference.sparse_ifft(watched, count, method, seed)
        shares.append(watched.seen.mean())
        # Either back end would fail if it read anything else.
        found = vofdm.sparse_ifft(
            np.where(watched.seen, response, np.nan), count, method, seed, backend=backend
        )
        errors.append(error_norm(taps, *found))
    assert min(errors) < 0.02  # in single precision, one draw in a hundred takes another round
    assert np.mean(shares) < share


@pytest.mark.parametrize("size", [1, 5, 128, 1000, 30030, 65537])
@pytest.mark.parametrize("method", ["auto", "exact", "approx", "dense"])
def test_any_length_and_a_loose_bound(backend, rng, size, method):
    taps, response = draw(rng, size, min(3, size))
    delays, gains = vofdm.sparse_ifft(np.repeat(response, 2)[::2], 8, method, backend=backend)
    np.testing.assert_array_equal(delays, np.flatnonzero(taps))
    np.testing.assert_allclose(gains, taps[delays], atol=1e-5)


@pytest.mark.parametrize(("size", "ran"), [(128, "dense"), (65536, "approx")])
def test_noise_taps_are_dropped_and_the_method_is_reported(backend, rng, size, ran):
    taps, response = draw(rng, size, 2, 20)
    delays, _, method, _ = _backend.kernels(backend).sparse_ifft(response, 8, "exact", 0)
    assert (list(delays), method) == (list(np.flatnonzero(taps)), ran)


@pytest.mark.parametrize("method", ["exact", "approx", "dense"])
def test_a_tight_bound_keeps_the_largest(backend, rng, method):
    taps = np.zeros(65536, complex)
    taps[[5, 900, 901, 40000, 65535]] = [0.2, 1j, -0.9, 0.1, 0.8]
    delays, _ = vofdm.sparse_ifft(np.fft.fft(taps), 3, method, backend=backend)
    assert list(delays) == [900, 901, 65535]


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
@pytest.mark.parametrize("method", ["exact", "approx", "dense"])
def test_a_spoiled_response_has_no_taps(backend, value, method):
    assert vofdm.sparse_ifft(np.full(8192, value, complex), 4, method, backend=backend)[0].size == 0


@pytest.mark.parametrize("span", [64, 2**17], ids=["bunched", "anywhere"])
@pytest.mark.parametrize(
    ("method", "snr_db"), [("exact", np.inf), ("force-exact", np.inf), ("approx", 20)]
)
def test_fifty_taps_are_all_found(backend, rng, sized, span, method, snr_db):
    trials, failures = sized(10, 200) if backend == "cpp" else 1, 0
    for seed in range(trials):
        taps, delays = np.zeros(2**17, complex), np.sort(rng.choice(span, 50, replace=False))
        taps[delays] = rng.uniform(0.5, 1, 50) * np.exp(2j * np.pi * rng.random(50)) / 5.4
        response = np.fft.fft(taps) + noise(rng, taps.size) * 10 ** (-snr_db / 20)
        found = vofdm.sparse_ifft(response, 50, method, seed, backend=backend)
        failures += not np.array_equal(found[0], delays)
    assert failures <= min(most_failures(trials, 0.002), trials - 1)


def test_taps_that_cancel_under_decimation_are_found_and_it_can_be_left_out(backend):
    taps = np.zeros(2**16, complex)
    taps[[7, 7 + 1024]] = [1, -1]
    assert list(vofdm.sparse_ifft(np.fft.fft(taps), 16, "exact", backend=backend)[0]) == [7, 1031]
    firsts = [
        vofdm.trace_sifft(np.fft.fft(taps), 16, each).rounds[0].method
        for each in ("exact", "force-exact")
    ]
    assert firsts == ["decimation", "exact"]
