from dataclasses import replace

import numpy as np
import pytest
from air import bursts, multipath, noisy, payloads_in, spaced
from gnuradio import vofdm
from gnuradio.vofdm import PRESETS, Channel
from gnuradio.vofdm.sim.packet_experiment import PacketExperiment
from support import long_but, most_failures, noise, random_taps

pytestmark = pytest.mark.cpp
SPANS = {"default": 50, "long-echo": 900, "small-block": 50}


def lost_of(preset, channel, snr_db, packets, seed):
    """In whole batches."""
    experiment = PacketExperiment(PRESETS[preset], channel, snr_db, baselines=False, seed=seed)
    return sum(experiment.run(batch).sum() for batch in range(packets // experiment.batch_size))


def spread(name, preset):
    return Channel.profile(name, 1e6 * 0.9 * SPANS[preset] / Channel.profile(name, 1e6).span)


@pytest.mark.parametrize(
    ("rate", "snr_db", "limit"), [("none", 20, 0.06), ("none", 25, 0.015), ("1/2", 11, 0.04)]
)
def test_four_rayleigh_taps(rng, sized, rate, snr_db, limit):
    lost, count = 0, sized(300, 3000)
    for _ in range(count):
        payload = rng.bytes(1000)
        burst = np.pad(vofdm.encode_packet(payload, code_rate=rate), (rng.integers(500), 0))
        received = noisy(rng, multipath(burst, *random_taps(rng, 4, 12)), snr_db)
        lost += payloads_in(received) != [payload]
    assert lost <= most_failures(count, limit)


@pytest.mark.parametrize("name", vofdm.PROFILES)
@pytest.mark.parametrize("preset", long_but([0], ["default", "long-echo"]))
def test_published_profiles(rng, sized, name, preset):
    count = sized(25, 400)
    lost = lost_of(preset, spread(name, preset), 16, count, int(rng.integers(2**32)))
    assert lost <= most_failures(count, 0.03)


@pytest.mark.parametrize("preset", SPANS)
def test_measured_responses(rng, sized, measured_responses, preset):
    chosen = rng.permutation(len(measured_responses))[: sized(4, None)]
    cut = [measured_responses[index][: SPANS[preset] + 1] for index in chosen]
    channels = [Channel.fixed(range(taps.size), taps / np.linalg.norm(taps)) for taps in cut]
    lost = sum(lost_of(preset, channel, 16, 25, 0) for channel in channels)
    assert lost <= most_failures(25 * len(channels), 0.03)


@pytest.mark.parametrize("preset", SPANS)
def test_64qam_has_no_error_floor(rng, preset):
    for count in (1, 2, 3, 6, 20) * 8:
        delays, gains, payload = (
            rng.uniform(0, SPANS[preset], count),
            noise(rng, count),
            rng.bytes(3000),
        )
        burst = vofdm.encode_packet(payload, preset, "64qam", "3/4")
        received = noisy(rng, multipath(burst, delays, gains / np.linalg.norm(gains)), 35)
        assert payloads_in(received, preset=preset) == [payload]


def test_the_header_outlasts_the_most_robust_payload(rng):
    receiver, burst = vofdm.Receiver(), vofdm.encode_packet(b"x", modulation="bpsk")
    for _ in range(200):
        receiver.push(noisy(rng, np.pad(burst, 500), -2.5))
    counters = receiver.counters()
    assert 200 - counters["header_good"] < counters["header_good"] - counters["crc_good"]


def test_uncoded_v_ofdm_beats_ofdm_and_both_back_ends_lose_alike(monkeypatch, sized):
    link = PacketExperiment(PRESETS["default"], Channel.random(4, 12), 17, code_rates=("none",))
    ours, ofdm = link.run(0)
    assert 0 < ours.sum() < ofdm.sum() / 2
    monkeypatch.setattr(PacketExperiment, "batch_size", count := sized(6, 25))
    in_numpy = replace(link, backend="python").run(0)
    np.testing.assert_array_equal(in_numpy, [ours[:count], ofdm[:count]])


@pytest.mark.parametrize(
    ("size", "modulation", "rate", "snr_db"),
    long_but([1], [(4, "bpsk", "1/2", -3.5), (4, "qpsk", "3/4", 2.5), (60, "16qam", "2/3", 9)]),
)
def test_the_back_ends_lose_alike_near_the_threshold(rng, sized, size, modulation, rate, snr_db):
    """Short packets show most how well a decoder uses the ends of the code."""
    payloads, pieces = bursts(rng, sized(100, 300), size, modulation=modulation, code_rate=rate)
    samples = noisy(rng, spaced(rng, pieces), snr_db)
    ours, reference = (set(payloads_in(samples, name)) for name in ("cpp", "python"))
    assert 0.3 * len(payloads) < len(reference) < len(payloads)
    # Of the packets that only one of them decodes, each has half.
    differing = len(ours ^ reference)
    assert max(len(ours - reference), len(reference - ours)) <= most_failures(differing, 0.5)
    assert differing < 0.15 * len(payloads)
