"""The reference's kernels for a second attempt, against what the faults really were."""

import numpy as np
import pytest
from faults import Link
from gnuradio import vofdm
from gnuradio.vofdm.reference.modem.format.resource_grid import ResourceGrid
from gnuradio.vofdm.reference.modem.receive.recover.slips import Slip, mend, possible_counts
from gnuradio.vofdm.reference.modem.receive.recover.tones import steady_tones
from gnuradio.vofdm.reference.modem.receive.reestimate.late_echoes import leakage
from gnuradio.vofdm.reference.modem.receive.reestimate.phase_noise import PhaseNoise
from support import noise

RESOURCES = ResourceGrid(vofdm.PRESETS["default"])
BINS = RESOURCES.all_bins


def mean_power(values):
    return np.mean(abs(values) ** 2)


def test_leakage_is_what_a_linear_convolution_adds(rng):
    sent, delays = noise(rng, 4 * 1024).reshape(4, -1), np.arange(-30, 200)
    taps = noise(rng, delays.size)
    bodies = BINS.adjoint(sent) / 1280
    heard = np.convolve(np.hstack([bodies[:, -80:], bodies]).ravel(), taps)[30 : 30 + 4 * 1360]
    spectra = BINS.transform(heard.reshape(4, -1)[:, 80:])
    response = np.exp(-2j * np.pi * np.outer(BINS.frequencies, delays)) @ taps
    predicted = response * sent + leakage(RESOURCES, delays, np.tile(taps, (4, 1)), sent)
    np.testing.assert_allclose(predicted[1:], spectra[1:], atol=1e-9)


@pytest.mark.parametrize(("step", "most"), [(0.025, 0.004), (0, 0.00105)])
def test_phase_noise_is_taken_off_and_none_is_made_up(rng, step, most):
    """Steps of 0.025 rad leak 13% of the power, and the noise is 0.1%."""
    sent = noise(rng, 6 * 1024).reshape(6, -1)
    phases = np.cumsum(rng.normal(0, step, (6, 1280)), axis=1)
    received = BINS.transform(BINS.adjoint(sent) * np.exp(1j * phases)) / 1280
    received += 0.001**0.5 * noise(rng, sent.size).reshape(6, -1)
    tracker = PhaseNoise(RESOURCES, 6)
    for _ in range(3):
        cleaned = tracker.remove(received, sent)
    assert mean_power(cleaned - sent) < most


def test_two_tones_are_found_to_near_their_bound(rng):
    """Each has three real unknowns, which take up 1.5 samples' worth of the noise."""
    time = np.arange(8000)
    tones = 300 * np.exp(2j * np.pi * 0.12345 * time) + 0.5j * np.exp(-2j * np.pi * 0.3 * time)
    assert mean_power(steady_tones(RESOURCES, tones + noise(rng, 8000)) - tones) < 10 / 8000


def test_a_burst_holds_no_tones(rng):
    assert not steady_tones(RESOURCES, Link(size=4000).heard(rng)[1]).any()


def test_mending_undoes_a_repeat_and_fills_a_drop():
    samples = np.exp(1j * np.arange(100))
    slipped = np.concatenate([samples[:30], samples[20:60], samples[65:]])
    mended = mend(slipped, [Slip(32, -10, 1), Slip(70, 5, 1)], cfo=0)
    np.testing.assert_array_equal(mended, samples * (abs(np.arange(100) - 62) > 2))


def test_a_slip_may_hide_whole_symbols():
    assert possible_counts(ResourceGrid(vofdm.PRESETS["hf"]), 168) == [
        168,
        -176,
        512,
        -520,
        856,
        -864,
    ]
    assert possible_counts(RESOURCES, 94) == [94]
