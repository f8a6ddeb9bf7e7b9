"""Doppler is the largest shift over the symbol rate."""

import functools

import numpy as np
import pytest
from air import (
    SYMBOL,
    THREE_PATHS,
    lost_on,
    moving,
    multipath,
    noisy,
    payloads_in,
    resampled,
    shifted,
)
from gnuradio import vofdm
from support import long_but

CASES = [
    ("default", "qpsk", "1/2", 0.2, 14, 0.05),
    ("default", "qpsk", "ldpc-1/2", 0.35, 9, 0.05),
    ("default", "16qam", "ldpc-3/4", 0.2, 21, 0.05),
    ("fast-fading", "qpsk", "ldpc-1/2", 0.8, 12, 0.1),
]


@pytest.mark.parametrize(("preset", "modulation", "rate", "doppler", "snr_db", "limit"), CASES)
@pytest.mark.parametrize("rays", [32, 1])
def test_packets_lost(
    backend, rng, assert_rare, preset, modulation, rate, doppler, snr_db, limit, rays
):
    channel = functools.partial(moving, rng, doppler=doppler, rays=rays)
    mode = {"preset": preset, "modulation": modulation, "code_rate": rate}
    failures = functools.partial(lost_on, rng, channel, snr_db, backend=backend, **mode)
    if backend == "cpp":
        assert_rare(failures, limit, first=15)
    else:
        assert any(not failures(1) for _ in range(4))


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("modulation", "rate", "doppler", "snr_db"), long_but([1], [case[1:5] for case in CASES[1:3]])
)
def test_the_longest_packet_with_a_clock_that_is_off(rng, modulation, rate, doppler, snr_db):
    def channel(burst):
        return resampled(moving(rng, burst, doppler), 40)

    assert not lost_on(rng, channel, snr_db, 1, 65535, modulation=modulation, code_rate=rate)


def with_shifts(burst, dopplers):
    paths = zip(*THREE_PATHS, dopplers, strict=True)
    return sum(
        shifted(multipath(burst, [delay], [gain])[: burst.size], shift / SYMBOL)
        for delay, gain, shift in paths
    )


@pytest.mark.parametrize("rate", ["1/2", "ldpc-1/2"])
@pytest.mark.parametrize("dopplers", [(0.2, -0.25, 0.05), (0.03, -0.03, 0.0)])
def test_each_path_carries_its_shift(backend, rng, rate, dopplers):
    burst = np.pad(vofdm.encode_packet(bytes(1000), code_rate=rate), 700)
    (packet,) = vofdm.decode_packets(noisy(rng, with_shifts(burst, dopplers), 20), backend=backend)
    assert packet.offset == 700
    assert packet.delays == pytest.approx(THREE_PATHS[0], abs=0.15)
    assert (packet.cfo + packet.dopplers) * SYMBOL == pytest.approx(dopplers, abs=0.012)
    assert abs(packet.gains) == pytest.approx(abs(THREE_PATHS[1]), rel=0.3)
    assert 16.5 < packet.snr_db < 21


def test_a_still_channel_is_not_taken_for_a_moving_one(backend, rng):
    burst = np.pad(vofdm.encode_packet(bytes(1000), code_rate="ldpc-1/2"), 300)
    for snr_db in np.linspace(3, 40, 30 if backend == "cpp" else 3):
        (packet,) = vofdm.decode_packets(
            noisy(rng, multipath(burst, *THREE_PATHS), snr_db), backend=backend
        )
        assert list(packet.dopplers) == [0] * packet.delays.size


def test_a_tone_on_a_moving_channel(backend, rng):
    burst = vofdm.encode_packet(payload := rng.bytes(1000), code_rate="ldpc-1/2")
    samples = noisy(rng, np.pad(moving(rng, burst, 0.2), 3000), 18)
    assert payloads_in(samples + shifted(np.ones(samples.size), 0.123), backend) == [payload]


@pytest.mark.cpp
def test_the_packet_sweep_moves_its_channel():
    channel = vofdm.Channel.random(4, 40).varying(doppler=0.3)
    options = {"code_rates": ["ldpc-1/2"], "stop": vofdm.Stop(max_trials=25), "workers": 0}
    table = vofdm.sweep_packets(
        channel, [12], detectors=["auto", "mmse"], baselines=False, **options
    )
    assert table["V-OFDM ldpc-1/2"][0] < 0.1 < table["mmse ldpc-1/2"][0]
