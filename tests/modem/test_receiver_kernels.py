"""The reference's kernels of the turbo loop and the tracker, each alone, against a closed form."""

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.reference.modem.format.resource_grid import COMB, ResourceGrid
from gnuradio.vofdm.reference.modem.receive.decode.equalizer import SoftEqualizer
from gnuradio.vofdm.reference.modem.receive.decode.priors import SoftBlocks
from gnuradio.vofdm.reference.modem.receive.reestimate.channel_estimator import DataAidedEstimator
from gnuradio.vofdm.reference.modem.receive.reestimate.model import plain_model
from gnuradio.vofdm.reference.modem.receive.reestimate.records import ChannelState, SoftSpectra
from gnuradio.vofdm.reference.modem.receive.track.phase_tracker import PhaseTracker
from gnuradio.vofdm.reference.modem.receive.track.received_burst import Branch, Symbol
from gnuradio.vofdm.reference.modem.receive.track.taps import tap_delays
from gnuradio.vofdm.reference.modem.receive.track.training import Training
from support import noise

RESOURCES = ResourceGrid(vofdm.PRESETS["short"])
L, M, N = 16, 16, 256


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("prior_var", [1, 0.3, 1e-6])
def test_the_equaliser_is_unbiased_lmmse(rng, antennas, prior_var):
    responses, residuals, noise_var = noise(rng, antennas, N), noise(rng, antennas, N), 0.2
    channels = [
        ChannelState(response[None, None], residual[None], noise_var, np.zeros(1))
        for response, residual in zip(responses, residuals, strict=True)
    ]
    priors = SoftBlocks(noise(rng, L, M), np.full(L, prior_var, float))
    result = SoftEqualizer(RESOURCES).equalize(channels, priors)

    for block in range(L):
        bins = block + L * np.arange(M)
        unitary = np.exp(-2j * np.pi * np.outer(bins, range(M)) / N) / M**0.5
        matrix = np.vstack([response[bins, None] * unitary for response in responses])
        covariance = prior_var * matrix @ matrix.conj().T + noise_var * np.eye(antennas * M)
        filters = np.linalg.solve(covariance, matrix).conj().T
        bias = np.diag(filters @ matrix).real
        expected = priors.means[block] + filters @ residuals[:, bins].ravel() / bias
        np.testing.assert_allclose(result.means[block], expected, rtol=1e-4, atol=1e-6)
        np.testing.assert_allclose(result.variances[block], 1 / bias - prior_var, rtol=1e-4)


def estimated(rng, noise_var, doppler, count=8):
    """An estimator on three taps that turn `doppler` times a symbol; what it saw; and the truth."""
    sizes, bins, delays = RESOURCES.numerology, RESOURCES.all_bins, tap_delays(RESOURCES)
    taps = np.zeros(delays.size, complex)
    taps[np.isin(delays, (3, 9, 20))] = 0.8, 0.5j, -0.33
    response = np.exp(-2j * np.pi * np.outer(bins.frequencies, delays)) @ taps
    sent = np.vstack([np.zeros(N), 1j ** rng.integers(0, 4, (count, N))])
    sent[0, ::COMB] = COMB**0.5 * RESOURCES.preamble
    starts = np.arange(count + 1)[:, None] * sizes.symbol_samples
    turns = np.exp(2j * np.pi * doppler / sizes.symbol_samples * (starts + np.arange(bins.size)))
    heard = bins.transform(turns * bins.adjoint(response * sent)) / bins.size
    heard += noise_var**0.5 * noise(rng, *heard.shape)

    symbols = [Symbol(spectrum, response, noise_var, np.ones(N)) for spectrum in heard]
    # The first estimate is a fifth off, so the estimator has to find the gains itself.
    training = Training(0.8 * taps, abs(taps) ** 2 + 1e-9, noise_var, 0, taps, np.ones(N))
    branch = Branch(0, 0, symbols[0], training, 1, 20, moving=doppler > 0, symbols=symbols[1:])
    estimator = DataAidedEstimator(RESOURCES, branch, plain_model(RESOURCES, branch))
    known = SoftSpectra(sent[1:], np.zeros((count, L)))
    for _ in range(8):
        estimator.update(known, known)
    return estimator, sent, heard, (response, turns)


def test_on_known_data_the_estimate_is_lmmse(rng):
    estimator, sent, heard, _ = estimated(rng, 0.1, doppler=0)
    grid, prior_var = estimator.grid, estimator._prior.variances().ravel()
    over_time = np.exp(2j * np.pi * np.outer(range(len(sent)), grid.shifts))
    over_bins = np.exp(-2j * np.pi * np.outer(RESOURCES.all_bins.frequencies, grid.delays))
    basis = np.kron(over_time, over_bins)
    matrix = sent.reshape(-1, 1) * basis
    normal = matrix.conj().T @ matrix + np.diag(estimator.noise_var / prior_var)
    lmmse = basis @ np.linalg.solve(normal, matrix.conj().T @ heard.ravel())
    # The solver stops at a hundredth of the noise.
    assert np.mean(abs(estimator.responses.ravel() - lmmse) ** 2) < 0.01 * 0.1


@pytest.mark.parametrize("doppler", [0.1, 0.3])
def test_it_finds_how_a_channel_turns_within_a_symbol(rng, doppler):
    """Its first two terms are the channel's projections on 1 and on √12·t."""
    noise_var = 1e-3
    estimator, _, _, (response, turns) = estimated(rng, noise_var, doppler)
    ramp = 12**0.5 * ((np.arange(turns.shape[1]) + 0.5) / turns.shape[1] - 0.5)
    for order, shape in enumerate((1, ramp)):
        true = response * np.mean(turns * shape, axis=1, keepdims=True)
        assert np.mean(abs(estimator.responses[1:, order] - true[1:]) ** 2) < noise_var


@pytest.mark.parametrize("offset", [1e-5, -2e-4])
def test_the_phase_trackers_frequency_error_falls_geometrically(offset):
    tracker, step = PhaseTracker(cfo=0.01, drift=0), 1360
    for symbol in range(1, 10):
        tracker.update(np.exp(-2j * np.pi * (0.01 + offset) * step * symbol), step)
        assert 0.01 + offset - tracker.cfo == pytest.approx(offset * 0.7**symbol, rel=1e-6)


def test_the_phase_tracker_coasts_at_its_frequency_on_the_senders_clock():
    tracker = PhaseTracker(cfo=0.003, drift=1e-3)
    tracker.coast(1001)
    tracker.coast(250.25)
    assert (tracker.correction, tracker.cfo) == pytest.approx((np.exp(-2j * np.pi * 3.75), 0.003))
