"""Diagnoses and advised modes, tested by following them. `./run bench advice` has many more."""

import numpy as np
import pytest
import situations
from air import RMS, moving, multipath, noisy
from gnuradio import vofdm
from scipy import signal
from situations import command

pytestmark = pytest.mark.cpp


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", situations.MISMATCHES)
def test_the_options_that_are_named_work(kind, seed):
    works, said = situations.options_work(kind(np.random.default_rng(seed)))
    assert works, said


@pytest.mark.parametrize("kind", situations.LINKS)
def test_the_advised_mode_holds(kind):
    streams = map(np.random.default_rng, range(8))
    losses = [situations.advised_losses(rng, kind(rng), 10)[0] for rng in streams]
    assert sorted(losses)[-2] <= 0.101


@pytest.mark.parametrize("backend", ["python", "cpp"])
def test_an_echo_past_the_prefix_counts_as_noise(rng, backend):
    burst = np.pad(vofdm.encode_packet(rng.bytes(1000), "default", "qpsk", "ldpc-1/3"), 500)
    advised = []
    for delay in (30, 300):
        (packet,) = vofdm.decode_packets(
            noisy(rng, multipath(burst, [0, delay], [1, 0.5]), 30), backend=backend
        )
        advised.append(packet.best_modulation)
    assert advised[0] == "256qam" and advised[1] in ("bpsk", "qpsk")


def heard(rng, paths, snr_db, *options):
    command("tx", "--test", "sent.cf32", "--count", 8, *options)
    samples = multipath(np.fromfile("sent.cf32", np.complex64), *paths)
    noisy(rng, samples, snr_db).astype(np.complex64).tofile("heard.cf32")
    return command("rx", "--test", "heard.cf32", *options[:2] * ("--preset" in options))[1]


@pytest.mark.parametrize("delay", [200, 500, 850])
def test_late_echoes_are_named(rng, delay):
    paths = [0, delay], [0.7, 0.7j]
    said = heard(rng, paths, 25)
    assert f"late echoes, {delay} samples" in said and "--preset long-echo" in said
    assert "(0 of 8 lost)" in heard(rng, paths, 25, "--preset", "long-echo")


@pytest.mark.parametrize("size", [20, 1000])
def test_a_weak_signal_is_given_a_mode_and_no_echo(rng, size):
    paths, sized = ([0, 20.5], [0.7, 0.7j]), ("--payload", size)
    said = heard(rng, paths, 4, *sized, "--modulation", "64qam")
    assert "echo" not in said
    advice = said[said.index("--modulation") :].strip(".\n").split()
    assert "(0 of 8 lost)" in heard(rng, paths, 4, *sized, *advice)


def test_speech_is_no_agc(rng):
    audio = situations.sound_of("hf", 8000, "--count", 6)
    time = np.arange(audio.size) / 8000
    pitch = np.cumsum(120 + 30 * np.sin(5 * time)) / 8000
    voice = signal.lfilter([1], [1, -1.3, 0.6], signal.sawtooth(2 * np.pi * pitch))
    speech = voice * (np.sin(2 * np.pi * 3 * time) > -0.3)
    for level in (1, 3, 10):
        mixed = audio / audio.std() + level * speech / speech.std()
        said = command("rx", "--test", situations.played(rng, mixed, 8000, "hf"), "--preset", "hf")[
            1
        ]
        assert "AGC" not in said


def test_what_is_not_known_is_said_not_to_be(rng):
    burst = vofdm.encode_packet(situations.known_payload(0, 1000), "default", "qpsk", "ldpc-1/2")
    burst[4500:] = RMS * np.exp(2j * np.pi * rng.random(burst.size - 4500))
    noisy(rng, np.pad(burst, 2000), 30).astype(np.complex64).tofile("heard.cf32")
    assert "a cause that is not known" in command("rx", "--test", "heard.cf32")[1]


@pytest.mark.parametrize("backend", ["python", "cpp"])
@pytest.mark.parametrize(("doppler", "snr_db"), [(0.02, 30), (0.1, 10), (0.1, 30), (0.3, 20)])
def test_motion_does_not_lower_the_snr(rng, backend, doppler, snr_db):
    errors = []
    for _ in range(3):
        burst = vofdm.encode_packet(rng.bytes(1000), code_rate="ldpc-1/2")
        faded = moving(rng, burst, doppler)
        faded *= RMS / faded[500:][: burst.size].std()
        (packet,) = vofdm.decode_packets(noisy(rng, faded, snr_db), backend=backend)
        errors.append(packet.snr_db - snr_db)
    assert abs(np.mean(errors)) < 1
