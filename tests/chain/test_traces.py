"""Algorithm 3 as printed, and the traces of both algorithms."""

import itertools

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from support import block_matrix, noise, points_of, random_taps, response_of, through_channel

CASES = [
    ("bpsk", 8, [0, 3, 9]),
    ("qpsk", 4, [0, 5, 9]),
    ("16qam", 3, [1, 8]),
    ("bpsk", 6, [0, 2.5]),
]


def symbol(rng, modulation, size, delays, noise_var=0.1, count=12):
    gains = noise(rng, len(delays)) / len(delays) ** 0.5
    sent = rng.choice(points_of(modulation), (count, size))
    return through_channel(rng, sent, delays, gains, noise_var), gains


@pytest.mark.parametrize(("modulation", "size", "delays"), CASES[:3])
@pytest.mark.parametrize("radius", [0.3, 0.8, np.inf])
def test_the_sets_are_those_of_brute_force(rng, modulation, size, delays, radius):
    received, gains = symbol(rng, modulation, size, delays)
    trace = vofdm.trace_pis(received, delays, gains, modulation, radius)
    points = points_of(modulation)
    labels = np.array(list(itertools.product(range(points.size), repeat=size)))
    for block, y in enumerate(received):
        matrix = block_matrix(delays, gains, block, len(received), size)
        misses = abs(y - points[labels] @ matrix.T)
        touched, alive = abs(matrix) > 1e-9, np.logical_and.accumulate(misses <= radius, axis=1)
        for row in range(size):
            candidates = labels[misses[:, row] <= radius][:, touched[row]]
            survivors = labels[alive[:, row]][:, touched[: row + 1].any(axis=0)]
            assert trace.candidates[block, row] == len(np.unique(candidates, axis=0))
            assert trace.survivors[block, row] == len(np.unique(survivors, axis=0))
        distances = np.where(alive[:, -1], np.sum(misses**2, axis=1), np.inf)
        best = points[labels[distances.argmin()]] * alive[:, -1].any()
        np.testing.assert_allclose(trace.points[block], best, atol=1e-9)


@pytest.mark.parametrize(("modulation", "size", "delays"), CASES)
def test_the_papers_search_does_the_work_that_its_trace_shows(
    backend, rng, modulation, size, delays
):
    received, gains = symbol(rng, modulation, size, delays)
    trace = vofdm.trace_pis(received, delays, gains, modulation, 0.6)
    kernels, options = (
        _backend.kernels(backend),
        vofdm.Detection("pis", 0.6, "paper", "erase", "paper"),
    )
    detector = kernels.Detector(*received.shape, modulation, options)
    detector.set_channel(response_of(delays, gains, received.size), 0.1)
    spectrum = kernels.Rotation(*received.shape).to_spectrum(received)
    np.testing.assert_allclose(detector.detect(spectrum, np.arange(12)), trace.points, atol=1e-6)
    assert detector.candidates == received.size * trace.trials + trace.survivors.sum()
    assert (detector.method, detector.empty_sets) == (
        "pis/paper",
        np.sum(trace.survivors[:, -1] == 0),
    )


@pytest.mark.parametrize(("modulation", "size", "delays"), CASES[:3])
@pytest.mark.parametrize(("radius", "on_empty"), [(None, "widen"), (0.2, "widen"), (0.5, "erase")])
def test_both_searches_give_the_same_vector(
    backend, rng, modulation, size, delays, radius, on_empty
):
    received, gains = symbol(rng, modulation, size, delays, count=64)
    given = (received, delays, gains, 0.1, modulation, "pis", radius)
    printed, fastest = (
        vofdm.detect(*given, on_empty=on_empty, search=each, backend=backend)
        for each in ("paper", "fastest")
    )
    np.testing.assert_allclose(printed, fastest, atol=1e-6)
    printed, fastest = (
        vofdm.detect_soft(*given, search=each, backend=backend) for each in ("paper", "fastest")
    )
    np.testing.assert_allclose(printed, fastest, atol=0.02)


@pytest.mark.parametrize(("size", "delays"), [(16, [0, 3]), (16, [0, 1, 2, 3, 4, 5, 6, 7])])
def test_past_its_limit_ep_decides_and_that_is_told(backend, rng, size, delays):
    received, gains = symbol(rng, "qpsk", size, delays, count=2)
    given = (received, delays, gains, 0.1, "qpsk")
    with pytest.warns(UserWarning, match="past its work limit on all"):
        decided = vofdm.detect(*given, "pis", 100, search="paper", backend=backend)
    np.testing.assert_array_equal(decided, vofdm.detect(*given, "ep", backend=backend))


def test_a_trace_says_where_it_gave_up(rng):
    received, gains = symbol(rng, "qpsk", 16, [0, 1], count=2)
    with pytest.warns(UserWarning, match="2 vector blocks passed the work limit"):
        trace = vofdm.trace_pis(received, [0, 1], gains, "qpsk", 100)
    assert trace.survivors[0].tolist() == [4**n for n in range(2, 10)] + [-1] * 8
    with pytest.raises(ValueError, match="κ is 16"):
        vofdm.trace_pis(received, [0, 1.5], gains, "qpsk", 1)


@pytest.mark.parametrize(("method", "deviation"), [("exact", 0), ("approx", 0.03)])
def test_the_sparse_iffts_trace_is_its_own_run(rng, method, deviation, tmp_path):
    size, collided = 2**14, 0
    for seed in range(8):
        delays, gains = random_taps(rng, 4, size - 1)[0], np.exp(2j * np.pi * rng.random(4)) / 2
        response = response_of(delays, gains, size) + deviation * noise(rng, size)
        trace = vofdm.trace_sifft(response, 4, method, seed)
        only_read = np.full(size, np.nan, complex)
        only_read[trace.read] = response[trace.read]
        again = vofdm.sparse_ifft(only_read, 4, method, seed, backend="python")
        np.testing.assert_array_equal(again, (trace.delays, trace.gains))
        assert (trace.method, trace.delays.tolist()) == (method, delays.tolist())
        assert trace.read.size < size / 4
        assert set(delays) <= {delay for each in trace.rounds for delay in each.found}

        first = trace.rounds[0]
        stride, shift = first.permutation
        places = (stride * delays - shift) % size * 16 / size
        distances = abs((places[:, None] - np.arange(16) + 8) % 16 - 8)
        assert (abs(first.bins[distances.min(axis=0) > 2]) < 0.06).all()
        assert (np.sum(distances[:, first.collisions] < 2, axis=0) >= 2).all()
        collided += first.collisions.size
    assert collided
    assert len(trace.plot(tmp_path / "sifft.png").axes) == 1 + len(trace.rounds)


def test_a_trace_of_the_dense_ifft_says_so_and_both_plot(rng, tmp_path):
    trace = vofdm.trace_sifft(np.ones(64), 2)
    assert (trace.method, trace.read.size, trace.rounds) == ("dense", 64, [])
    assert "dense read 64 of 64" in trace.plot().axes[0].get_title()
    received, gains = symbol(rng, *CASES[0])
    pis = vofdm.trace_pis(received, CASES[0][2], gains, "bpsk", 0.7)
    means = pis.plot(tmp_path / "pis.png").axes[1].lines[-1].get_ydata()
    np.testing.assert_allclose(means, pis.survivors.mean(axis=0))
