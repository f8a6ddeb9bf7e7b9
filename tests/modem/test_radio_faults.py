"""Faults of real radios, at 20 dB on three paths, in each format at rate 1/2. None may cost."""

import functools

import air
import numpy as np
import pytest
from air import RMS, SYMBOL, THREE_PATHS, multipath, noisy, payloads_in, resampled, shifted, spaced
from gnuradio import vofdm
from support import long_but, noise


@pytest.fixture(params=["1/2", "ldpc-1/2"])
def bursts(request):
    return functools.partial(air.bursts, code_rate=request.param)


def count_for(backend):
    return 8 if backend == "cpp" else 2


def over_the_air(rng, pieces):
    return noisy(rng, multipath(spaced(rng, pieces), *THREE_PATHS), 20)


def clipped(samples):
    return samples * np.minimum(1, 1.7 * RMS / abs(samples))


def clipped_rails(samples):
    return np.clip(samples.view(float), -1.7 * RMS / 2**0.5, 1.7 * RMS / 2**0.5).view(complex)


FAULTS = {
    "offset +2%": lambda rng, x: shifted(x, 0.02),
    "offset -2%": lambda rng, x: shifted(x, -0.02),
    "offset +9.8%": lambda rng, x: shifted(x, 0.098),
    "offset -9.8%": lambda rng, x: shifted(x, -0.098),
    "offset of half a preamble bin": lambda rng, x: shifted(x, 2.5 / 320),
    "DC": lambda rng, x: x + RMS * 10**0.5,
    "DC on a preamble bin": lambda rng, x: shifted(x, 3 / 320) + RMS * 10**0.5 * 1j,
    "DC between bins": lambda rng, x: shifted(x, -0.0137) - RMS * 10**0.5,
    "I/Q imbalance": lambda rng, x: (
        shifted(x, 0.004) + 10 ** (-28 / 20) * 1j * shifted(x, 0.004).conj()
    ),
    "clipped magnitude": lambda rng, x: clipped(x),
    "clipped rails": lambda rng, x: clipped_rails(x),
    "phase noise": lambda rng, x: x * np.exp(1j * np.cumsum(rng.normal(0, 0.005, x.size))),
    "level 1e-5": lambda rng, x: x * 1e-5,
    "level 1e4": lambda rng, x: x * 1e4,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_fault(backend, rng, bursts, fault):
    payloads, pieces = bursts(rng, count_for(backend), 1000)
    assert payloads_in(FAULTS[fault](rng, over_the_air(rng, pieces)), backend) == payloads


@pytest.mark.parametrize(("ppm", "cfo"), long_but([0], [(50, -0.02), (-50, -0.005)]))
def test_clock_offset_on_the_longest_packet(backend, rng, bursts, ppm, cfo):
    payloads, pieces = bursts(rng, 1, 65535 if backend == "cpp" else 8000, modulation="bpsk")
    assert payloads_in(shifted(resampled(over_the_air(rng, pieces), ppm), cfo), backend) == payloads


@pytest.mark.cpp
@pytest.mark.parametrize("ppm", long_but([1], [50, -50]))
def test_clock_offset_on_long_echo(rng, bursts, ppm):
    payloads, pieces = bursts(rng, 1, 65535, preset="long-echo")
    assert payloads_in(resampled(over_the_air(rng, pieces), ppm), preset="long-echo") == payloads


@pytest.mark.parametrize("size", [1000, 20_000])
def test_doppler(backend, rng, bursts, size):
    payloads, pieces = bursts(rng, 6 if backend == "cpp" else 1, size)
    sent = np.pad(spaced(rng, pieces), (0, 100))
    paths = zip(*THREE_PATHS, np.array([1, -1, 0.4]) * 0.005 / SYMBOL, strict=True)
    received = sum(
        shifted(multipath(sent, [delay], [gain])[: sent.size], shift)
        for delay, gain, shift in paths
    )
    assert payloads_in(noisy(rng, received, 20), backend) == payloads


def test_a_path_that_rises_out_of_a_fade_during_the_packet(backend, rng, bursts):
    payloads, (burst,) = bursts(rng, 1, 10_000)
    steady, late = (multipath(burst, [delay], [0.7])[: burst.size + 50] for delay in (0, 23.7))
    rising = np.sin(2 * np.pi * 0.005 / SYMBOL * np.arange(late.size))
    assert payloads_in(noisy(rng, steady + rising * late, 20), backend) == payloads


@pytest.mark.parametrize("level", [0, 100, np.nan])
def test_the_first_32_samples_destroyed(backend, rng, bursts, level):
    payloads, pieces = bursts(rng, count_for(backend))
    received = [over_the_air(rng, [piece]) for piece in pieces]
    for samples in received:
        start = vofdm.decode_packets(samples)[0].offset
        samples[start : start + 32] = level * noise(rng, 32)
    assert payloads_in(np.concatenate(received), backend) == payloads


@pytest.mark.parametrize("value", [np.nan, np.inf, complex(0, -np.inf), 0, 3e38])
def test_junk_between_bursts(backend, rng, bursts, value):
    payloads, pieces = bursts(rng, 3)
    gaps = [np.full(size, value) for size in (1, 20_000, 77)]
    stream = [
        part
        for gap, piece in zip(gaps, pieces, strict=True)
        for part in (gap, noisy(rng, multipath(piece, *THREE_PATHS), 20))
    ]
    assert payloads_in(np.concatenate(stream).astype(np.complex64), backend) == payloads


def test_a_strong_burst_straight_before_one_30_db_weaker(backend, rng, bursts):
    payloads, pieces = bursts(rng, 2 * count_for(backend))
    stream = np.concatenate([piece * 10 ** (1.5 * (k % 2 == 0)) for k, piece in enumerate(pieces)])
    assert payloads_in(noisy(rng, multipath(stream, *THREE_PATHS), 20), backend) == payloads


@pytest.mark.parametrize("dropped", [7, 500, 3000, 9000])
def test_an_overflow_costs_one_packet_at_most(backend, rng, bursts, dropped):
    payloads, pieces = bursts(rng, 4, 1000)
    pieces[1] = np.delete(pieces[1], slice(4000, 4000 + dropped))
    found = payloads_in(noisy(rng, multipath(np.concatenate(pieces), *THREE_PATHS), 20), backend)
    assert found in (payloads, [payloads[0], *payloads[2:]])


def test_a_header_that_claims_a_long_packet_holds_nothing_up(backend, rng, bursts):
    payloads, pieces = bursts(rng, 2)
    claim = vofdm.encode_packet(bytes(65535), modulation="bpsk")[: 1600 + SYMBOL]
    receiver = vofdm.Receiver(backend=backend)
    assert [p.payload for p in receiver.push(over_the_air(rng, [claim, *pieces]))] == payloads
    assert receiver.counters() == {"detected": 3, "header_good": 3, "crc_good": 2}


def test_a_payload_that_fails_its_crc_is_not_delivered(backend, rng):
    burst = vofdm.encode_packet(bytes(1000), code_rate="none")
    burst[5000:5400] = 0
    assert payloads_in(burst, backend) == []
    (packet,) = vofdm.Receiver(damaged=True, backend=backend).push(burst)
    assert not packet.crc_ok
    assert len(packet.payload) == 1000


def assert_nothing_is_detected(samples, backend):
    for preset in ("default", "long-echo"):
        receiver = vofdm.Receiver(preset, backend=backend)
        assert receiver.push(samples) + receiver.flush() == []
        assert receiver.counters()["detected"] == 0


@pytest.mark.parametrize(
    ("dc", "tone", "level"),
    [(0, 0, 1), (1, 0, 0), (1, 0, 0.01), (0, 1, 0), (0, 1, 1.7), (0, 1, 0.1)],
)
def test_noise_dc_and_tones_are_not_bursts(backend, rng, dc, tone, level):
    size = 400_000
    gate = np.arange(size) % 50_000 < 40_000
    assert_nothing_is_detected(
        dc + tone * shifted(gate, 0.0731) + level * noise(rng, size), backend
    )


@pytest.mark.parametrize(
    ("name", "kind", "zero"),
    [("wifi_6.5mbps_20Msps.ci16", "<i2", 0), ("adsb_2Msps.cu8", "u1", 127.5)],
)
def test_other_signals_are_not_bursts(backend, data_folder, name, kind, zero):
    parts = np.fromfile(data_folder / "recordings" / name, kind) - float(zero)
    assert_nothing_is_detected(parts.astype(float).view(complex), backend)
