"""Compression, a slow switch and an underflow."""

import re

import numpy as np
import pytest
from air import THREE_PATHS, four_paths, lost_on, multipath, noisy, shifted
from gnuradio import vofdm
from support import long_but, most_failures, noise, vofdm_command
from transmitters import compressed, cut, underflowed


def over_the_air(rng, burst, span=13):
    padded = np.pad(burst, (rng.integers(500, 900), 2000))
    return shifted(multipath(padded, *four_paths(rng, span)), rng.uniform(-0.02, 0.02))


def report_on(tmp_path, rng, spoil, snr_db, **mode):
    bursts = [spoil(vofdm.encode_packet(rng.bytes(1000), **mode)) for _ in range(8)]
    samples = multipath(np.concatenate([np.pad(each, 700) for each in bursts]), *THREE_PATHS)
    noisy(rng, shifted(samples, 0.004), snr_db).astype(np.complex64).tofile(tmp_path / "air.cf32")
    return vofdm_command("rx", "--test", tmp_path / "air.cf32").stdout


@pytest.mark.cpp
@pytest.mark.parametrize("preset", long_but([0, 3], vofdm.PRESETS))
def test_a_preamble_that_lacks_up_to_two_periods(rng, assert_rare, preset):
    period = vofdm.PRESETS[preset].period

    def channel(burst):
        return over_the_air(rng, cut(burst, rng.integers(period // 4, 2 * period + 1)), 3)

    def failures(count):
        return lost_on(rng, channel, 15, count, 300, preset=preset, code_rate="ldpc-1/2")

    assert_rare(failures, 0.02, 30)


@pytest.mark.parametrize("count", [200, 320, 500, 640])
def test_a_cut_preamble_is_found_once_and_in_its_place(rng, backend, count):
    burst = cut(vofdm.encode_packet(b"late", code_rate="ldpc-1/2"), count)
    receiver = vofdm.Receiver(backend=backend)
    [packet] = receiver.push(noisy(rng, np.pad(burst, 1000), 20) + 0.1) + receiver.flush()
    assert (packet.offset, receiver.counters()["detected"]) == (1000, 1)
    assert packet.snr_db == pytest.approx(20, abs=2)


@pytest.mark.parametrize("level_db", [0, 10])
@pytest.mark.parametrize("first", [1100, 1250, 1400])
def test_noise_on_a_preambles_end_is_not_taken_for_a_cut(rng, backend, first, level_db):
    burst = vofdm.encode_packet(b"hit", code_rate="ldpc-1/2")
    burst[first : first + 200] += burst.std() * 10 ** (level_db / 20) * noise(rng, 200)
    [packet] = vofdm.decode_packets(noisy(rng, np.pad(burst, 1000), 20), backend=backend)
    assert packet.offset == 1000


@pytest.mark.cpp
def test_an_underflow_after_the_header_is_survived(rng, assert_rare):
    def channel(burst):
        position = rng.integers(2960, burst.size)
        return over_the_air(rng, underflowed(burst, position, rng.integers(50, 1000)))

    assert_rare(lambda count: lost_on(rng, channel, 15, count, code_rate="ldpc-1/2"), 0.02, 20)


def test_an_underflows_silence_is_cut_out_exactly(rng, backend):
    """So even the default code mostly survives one that leaves the last symbol whole."""

    def channel(burst):
        return over_the_air(rng, underflowed(burst, 5000, 30))

    assert lost_on(rng, channel, 25, 5, backend=backend) <= most_failures(5, 0.03)


@pytest.mark.cpp
@pytest.mark.parametrize(("position", "count"), [(2000, 300), (6000, 2500)])
def test_an_underflow_is_named(tmp_path, rng, position, count):
    report = report_on(tmp_path, rng, lambda burst: underflowed(burst, position, count), 20)
    found = re.search(r"about (\d+) samples within bursts, which is an underflow", report)
    assert int(found[1]) == pytest.approx(count, abs=60)


@pytest.mark.cpp
@pytest.mark.parametrize("back_off_db", [0, 4, 8])
def test_compression_is_named_and_the_advised_mode_works(tmp_path, rng, back_off_db):
    def spoil(burst):
        return compressed(burst, back_off_db)

    report = report_on(tmp_path, rng, spoil, 35, modulation="64qam", code_rate="ldpc-5/6")
    assert re.search("compression.*lower the transmit gain", report)
    modulation, code_rate = re.search(r"fastest mode (\w+) (\S+)\.", report).groups()

    def channel(burst):
        return multipath(np.pad(spoil(burst), 500), *THREE_PATHS)

    assert lost_on(rng, channel, 35, 10, modulation=modulation, code_rate=code_rate) <= 1


@pytest.mark.cpp
@pytest.mark.parametrize("snr_db", [3, 35, 80])
def test_a_linear_amplifier_is_not_blamed(tmp_path, rng, snr_db):
    report = report_on(tmp_path, rng, lambda burst: burst, snr_db)
    assert "compression" not in report
    assert "underflow" not in report
