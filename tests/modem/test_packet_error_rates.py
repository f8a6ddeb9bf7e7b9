from dataclasses import replace

import numpy as np
import pytest
from air import bursts, multipath, noisy, payloads_in, spaced
from gnuradio import vofdm
from gnuradio.vofdm import PRESETS, Channel
from gnuradio.vofdm.sim.packet_experiment import PacketExperiment
from support import noise, random_taps

pytestmark = pytest.mark.cpp
SPANS = {"default": 50, "long-echo": 900, "small-block": 50}


def loss(preset, channel, snr_db, packets, **options):
    link = PacketExperiment(PRESETS[preset], channel, snr_db, baselines=False, **options)
    return np.mean([link.run(batch) for batch in range(packets // link.batch_size)])


def spread(name, preset):
    return Channel.profile(name, 1e6 * 0.9 * SPANS[preset] / Channel.profile(name, 1e6).span)


@pytest.mark.parametrize(
    ("rate", "snr_db", "limit"), [("none", 20, 0.06), ("none", 25, 0.015), ("1/2", 11, 0.04)]
)
def test_four_rayleigh_taps(rng, rate, snr_db, limit):
    lost = 0
    for _ in range(1500):
        payload = rng.bytes(1000)
        burst = np.pad(vofdm.encode_packet(payload, code_rate=rate), (rng.integers(500), 0))
        lost += payloads_in(noisy(rng, multipath(burst, *random_taps(rng, 4, 12)), snr_db)) != [
            payload
        ]
    assert lost / 1500 <= limit


@pytest.mark.parametrize("name", vofdm.PROFILES)
@pytest.mark.parametrize(("preset", "packets"), [("default", 200), ("long-echo", 75)])
def test_published_profiles(name, preset, packets):
    assert loss(preset, spread(name, preset), 16, packets) <= 0.03


@pytest.mark.parametrize("preset", SPANS)
def test_measured_responses(measured_responses, preset):
    cut = [
        taps[: SPANS[preset] + 1]
        for taps in measured_responses[:: 3 if preset == "long-echo" else 1]
    ]
    channels = [Channel.fixed(range(taps.size), taps / np.linalg.norm(taps)) for taps in cut]
    assert np.mean([loss(preset, channel, 16, 25) for channel in channels]) <= 0.03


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


def test_uncoded_v_ofdm_beats_ofdm_and_both_back_ends_lose_alike():
    link = PacketExperiment(PRESETS["default"], Channel.random(4, 12), 17, code_rates=("none",))
    ours, ofdm = link.run(0)
    assert 0 < ours.sum() < ofdm.sum() / 2
    np.testing.assert_array_equal(replace(link, backend="python").run(0), [ours, ofdm])


@pytest.mark.parametrize(
    ("size", "modulation", "rate", "snr_db"),
    [(4, "bpsk", "1/2", -3.5), (4, "qpsk", "3/4", 2.5), (60, "16qam", "2/3", 9)],
)
def test_the_back_ends_lose_alike_near_the_threshold(rng, size, modulation, rate, snr_db):
    """Short packets show most how well a decoder uses the ends of the code."""
    pieces = bursts(rng, 300, size, modulation=modulation, code_rate=rate)[1]
    samples = noisy(rng, spaced(rng, pieces), snr_db)
    ours, reference = (300 - len(payloads_in(samples, name)) for name in ("cpp", "python"))
    assert 10 < reference < 150
    assert 0.8 * reference <= ours <= 1.25 * reference
