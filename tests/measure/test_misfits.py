"""Captures that one linear channel and steady noise do not explain."""

import warnings

import numpy as np
import pytest
from air import AIR_DELAYS, AIR_GAINS, RMS, multipath, noisy, resampled, rotating, shifted
from gnuradio import vofdm
from gnuradio.vofdm.measure.probe import Probe
from support import long_but, noise
from transmitters import compressed

pytestmark = pytest.mark.cpp
CONFIG = vofdm.Config(256, 4, 32, 64, "qpsk")
SENT = np.concatenate(list(Probe(CONFIG, "auto").bursts(10, 1000)))
PITCH = SENT.size // 20


def heard(rng, samples=SENT, snr_db=35, cfo=0.003):
    echoed = multipath(np.pad(samples, (0, 2000)), AIR_DELAYS, AIR_GAINS)
    return noisy(rng, shifted(resampled(echoed, 20), cfo), snr_db)


@pytest.fixture
def measure(tmp_path):
    def run(samples):
        samples.astype(np.complex64).tofile(tmp_path / "air.cf32")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            link = vofdm.measure_link(tmp_path / "air.cf32", CONFIG, [0], ["mmse"])
        return link, " ".join(str(each.message) for each in caught)

    return run


def neighbour(rng, size, level_db):
    """1% of the rate wide, at 0.45 of it."""
    band = np.fft.ifft(noise(rng, size) * (abs(np.fft.fftfreq(size) - 0.45) < 0.005))
    return band * RMS * 10 ** (level_db / 20) / band.std()


@pytest.mark.parametrize("level_db", long_but([1, 3, 7], [-20, -10, -5, 0, 3, 10, 15, 20]))
def test_a_neighbour_in_the_guard_band(rng, measure, level_db):
    samples = heard(rng)
    clean, _ = measure(samples)
    link, _ = measure(samples + neighbour(rng, samples.size, level_db))
    assert (link.bursts, link.lost) == (20, 0)
    assert link.snr_db > clean.snr_db - 1


def test_the_back_ends_take_a_neighbour_out_alike(rng):
    samples = heard(rng, SENT[: 3 * PITCH])
    samples += neighbour(rng, samples.size, 10)
    own, other = (vofdm.sync_bursts(samples, CONFIG, backend=each) for each in ("cpp", "python"))
    assert len(own) == 3
    assert [each.snr_db for each in own] == pytest.approx([each.snr_db for each in other], abs=0.3)


@pytest.mark.parametrize("burst", [0, 11])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.85])
def test_an_oscillators_jump_is_left_out(rng, measure, burst, share):
    samples, first = heard(rng), round((burst + share) * PITCH)
    samples[first:] *= rotating(1e-4, samples.size - first)
    link, said = measure(samples)
    assert (link.bursts, link.left_out) == (19, 1)
    assert "1 bursts were left out" in said


@pytest.mark.parametrize("step_db", [-10, 10])
def test_steps_in_gain_are_left_out(rng, measure, step_db):
    samples = heard(rng, snr_db=20)
    for burst in range(0, 20, 2):
        samples[round((burst + rng.uniform(0.25, 0.85)) * PITCH) : (burst + 1) * PITCH] *= 10 ** (
            step_db / 20
        )
    samples = np.append(samples, heard(rng, SENT[:PITCH], 20))
    link, said = measure(samples)
    assert (link.bursts, link.left_out) == (11, 10)
    assert "left out" in said


@pytest.mark.parametrize("back_off_db", [0, 4])
def test_compression_gets_a_warning(rng, measure, back_off_db):
    link, said = measure(heard(rng, compressed(SENT, back_off_db)))
    assert (link.bursts, link.left_out) == (20, 0)
    assert "compression" in said
    assert "lower the transmit gain" in said


@pytest.mark.parametrize(("snr_db", "cfo"), [(3, 0), (35, 0.06), (70, -0.003)])
def test_a_clean_capture_loses_nothing(rng, measure, snr_db, cfo):
    link, said = measure(heard(rng, snr_db=snr_db, cfo=cfo))
    assert (link.bursts, link.left_out, said) == (20, 0, "")


@pytest.mark.parametrize("doppler", long_but([1], [1e-7, 1e-6, 3e-6, 1e-5]))
def test_fading_is_not_left_out(rng, measure, doppler):
    time, faded = np.arange(SENT.size), 0
    for delay, gain in zip((0, 3, 10, 21), AIR_GAINS, strict=True):
        shifts = doppler * np.cos(rng.uniform(0, 2 * np.pi, 8))
        fade = sum(
            each * rotating(shift, time.size)
            for each, shift in zip(noise(rng, 8), shifts, strict=True)
        )
        faded = faded + gain * fade / 8**0.5 * np.roll(SENT, delay)
    link, _ = measure(noisy(rng, np.pad(faded, (0, 2000)), 35))
    assert (link.bursts, link.left_out) == (20, 0)
