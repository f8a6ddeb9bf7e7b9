"""The framer and the sync, which carry the stages over the air."""

import numpy as np
import pmt
import pytest
from air import (
    RMS,
    four_paths,
    multipath,
    noisy,
    over_the_air,
    resampled,
    stage_blocks,
    stage_bytes,
    stage_symbols,
    wrong_bits,
)
from gnuradio import vofdm
from support import ROOT, noise, run_chain

TEXT = (ROOT / "LICENSE").read_bytes()
SMALL = vofdm.Config(256, 4, 32, 64, "qpsk", "flat")
MILD = ([0, 3.4], [0.9, 0.4j])


def samples_of(rng, size):
    patterns = [b"\0", b"\xff", b"\x55", b"\x0f", b"\0\xff", bytes(range(256)), TEXT]
    return [np.resize(np.frombuffer(each, np.uint8), size).tobytes() for each in patterns] + [
        rng.bytes(size)
    ]


def power_db(burst):
    return 10 * np.log10(np.mean(abs(burst) ** 2) / RMS**2)


def joined(bursts):
    return np.concatenate([burst.symbols for burst in bursts])


@pytest.mark.parametrize(
    "sizes", [(256, 8, 16, 64), (4096, 8, 512, 64), (1024, 1, 128, 64), (96, 3, 16, 32, "qpsk")]
)
def test_a_burst_keeps_its_power_on_any_data(backend, rng, sizes):
    config = vofdm.Config(*sizes)
    for data in samples_of(rng, 8 * config.data_bytes):
        burst = vofdm.frame_bursts(stage_symbols(config, data), config, 8, 0, backend=backend)
        assert abs(power_db(burst)) < 1
        assert abs(burst.view(np.float32)).max() <= 1


def test_data_made_to_undo_the_phases_get_other_phases(backend):
    config = vofdm.Config(256, 8, 16, 64)
    marked = np.tile(np.eye(8)[0], (256, 1))
    plain, turned = (
        vofdm.frame_bursts(vofdm.modulate(marked, 64) / 100, config, 1, 0, scramble=scramble)
        for scramble in (False, True)
    )
    phases = (np.fft.fft(turned[-2560:]) / np.fft.fft(plain[-2560:]))[:256]
    hostile = vofdm.modulate(np.outer(np.sign(phases.real), np.ones(8)), 64)
    burst = vofdm.frame_bursts(hostile, config, 1, 0, backend=backend)
    assert abs(power_db(burst)) < 1
    (found,) = vofdm.sync_bursts(np.pad(burst, 500), config, 1, backend=backend)
    spectra = np.fft.fft([found.symbols[0, 64:], hostile[64:]])
    assert abs(np.fft.ifft(spectra[0] * spectra[1].conj())).max() > 0.6 * 2048


@pytest.mark.parametrize("sizes", [(256, 8, 16, 64), (32, 32, 4, 64), (16, 16, 2, 24, "qpsk")])
def test_any_data_cross_the_air(backend, rng, sizes):
    """Those that repeat look like interferers, and like preambles."""
    config = vofdm.Config(*sizes)
    for data in samples_of(rng, 12 * config.data_bytes):
        sent = vofdm.frame_bursts(stage_symbols(config, data), config, 4, backend=backend)
        found = vofdm.sync_bursts(over_the_air(rng, sent, 30, MILD), config, 4, backend=backend)
        assert stage_bytes(config, joined(found)) == data


@pytest.mark.cpp
@pytest.mark.parametrize("sizes", [(256, 4, 32, 64), (96, 3, 16, 32)])
def test_the_back_ends_and_the_blocks_agree(rng, sizes):
    config = vofdm.Config(*sizes)
    symbols = stage_symbols(config, TEXT[: 6 * config.data_bytes])
    sent = vofdm.frame_bursts(symbols, config, 3, backend="python")
    heard = over_the_air(rng, sent, 20)
    found = joined(vofdm.sync_bursts(heard, config, 3, backend="python")).ravel()
    for backend in ("python", "cpp"):
        framed = run_chain(
            symbols.ravel().astype(np.complex64), vofdm.burst_framer(config, 3, backend=backend)
        )
        np.testing.assert_allclose(framed.data(), sent, atol=1e-5)
        synced = run_chain(heard, vofdm.burst_sync(config, 3, backend=backend))
        np.testing.assert_allclose(synced.data(), found, atol=2e-2)


def test_bursts_of_version_1_decode_and_can_still_be_sent(backend, rng):
    config = vofdm.Config(32, 8, 4, 24, "qpsk")
    data = TEXT[400:][: 4 * config.data_bytes]
    stored = vofdm.read_recording(ROOT / "tests/data/stage-bursts-1.ci16").samples
    found = vofdm.sync_bursts(over_the_air(rng, stored, 35, MILD), config, 2, backend=backend)
    assert stage_bytes(config, joined(found)) == data
    assert [burst.scrambled for burst in found] == [False, False]
    symbols = stage_symbols(config, data)
    again = vofdm.frame_bursts(symbols, config, 2, 100, scramble=False, backend=backend)
    np.testing.assert_allclose(again, stored, atol=1e-4)


@pytest.mark.parametrize("scramble", [False, True])
def test_the_pattern_is_told_right_with_the_longest_prefix(backend, rng, scramble):
    """Its taps are then so many that they fit any preamble."""
    config = vofdm.Config(64, 4, 16, 32)
    sent = vofdm.frame_bursts(noise(rng, 288), config, 1, scramble=scramble)
    heard = np.concatenate([over_the_air(rng, sent, 15, four_paths(rng)) for _ in range(100)])
    found = vofdm.sync_bursts(heard, config, 1, backend=backend)
    assert [burst.scrambled for burst in found] == [scramble] * 100


@pytest.mark.parametrize(("ppm", "snr_db"), [(0, 25), (5, 3), (-40, 25), (100, 3), (100, 25)])
def test_timing_and_phase_stay_still_through_a_long_burst(backend, rng, ppm, snr_db):
    sent = vofdm.frame_bursts(stage_symbols(SMALL, rng.bytes(160 * SMALL.data_bytes)), SMALL, 160)
    # The carrier wanders by a twentieth of a bin.
    wander = np.exp(1j * np.pi * 0.05 / 1280 * np.arange(sent.size) ** 2 / sent.size)
    heard = over_the_air(rng, sent * wander, snr_db, ppm=ppm)
    (burst,) = vofdm.sync_bursts(heard, SMALL, 160, backend=backend)
    responses = [vofdm.pilot_response(Y, SMALL) for Y in stage_blocks(SMALL, burst.symbols)]
    change = np.mean(responses[-20:], axis=0) - np.mean(responses[:20], axis=0)
    assert np.mean(abs(change) ** 2) < 0.002 + 0.15 * 10 ** (-snr_db / 10)


def test_a_fading_channel_does_not_lead_the_timing_astray(backend, rng):
    sent = vofdm.frame_bursts(stage_symbols(SMALL, rng.bytes(150 * SMALL.data_bytes)), SMALL, 150)
    early, late = (
        multipath(np.pad(sent, (0, 9)), [delay], [0.7])[: sent.size] for delay in (0, 0.8)
    )
    heard = early + late * np.exp(2j * np.pi * 0.04 / 1360 * np.arange(sent.size))
    (burst,) = vofdm.sync_bursts(noisy(rng, heard, 25), SMALL, 150, backend=backend)
    taps = [
        abs(np.fft.ifft(vofdm.pilot_response(Y, SMALL))) for Y in stage_blocks(SMALL, burst.symbols)
    ]
    assert np.ptp(np.argmax(taps, axis=1)) <= 6


def test_a_strong_tone_is_still_taken_out(backend, rng):
    data = rng.bytes(8 * SMALL.data_bytes)
    heard = over_the_air(
        rng, vofdm.frame_bursts(stage_symbols(SMALL, data), SMALL, 8, 4000), 30, MILD
    )
    heard += 3 * RMS * np.exp(2j * np.pi * 0.1237 * np.arange(heard.size))
    (burst,) = vofdm.sync_bursts(heard, SMALL, backend=backend)
    assert wrong_bits(stage_bytes(SMALL, burst.symbols), data) < 0.01 * 8 * len(data)


@pytest.mark.parametrize("snr_db", [0, 10, 30])
def test_a_burst_is_described(backend, rng, snr_db):
    sent = vofdm.frame_bursts(stage_symbols(SMALL, rng.bytes(2 * SMALL.data_bytes)), SMALL, 2, 3000)
    heard = over_the_air(rng, sent, snr_db, ([0], [1]))
    in_a_bin = snr_db + 10 * np.log10(1.25)
    (burst,) = vofdm.sync_bursts(heard, SMALL, 2, backend=backend)
    assert burst.offset == pytest.approx(3000 - 40, abs=3)
    assert burst.snr_db == pytest.approx(in_a_bin, abs=0.6)
    assert burst.cfo == pytest.approx(0.0049, abs=5e-5)

    sink = run_chain(heard, sync := vofdm.burst_sync(SMALL, 2, backend=backend))
    tags = {str(each.key): pmt.to_python(each.value) for each in sink.tags()}
    assert tags == pytest.approx({"burst": True, "snr_db": burst.snr_db, "cfo": burst.cfo})
    assert sync.snr_db() == tags["snr_db"]


def test_only_whole_bursts_are_returned(backend, rng):
    data = rng.bytes(6 * SMALL.data_bytes)
    sent = resampled(vofdm.frame_bursts(stage_symbols(SMALL, data), SMALL, 2, 0), 0)
    found = vofdm.sync_bursts(noisy(rng, sent[2000:-700], 30), SMALL, 2, backend=backend)
    assert stage_bytes(SMALL, joined(found)) == data[2 * SMALL.data_bytes :][: 2 * SMALL.data_bytes]


def test_an_estimate_is_held_within_a_burst(backend, rng):
    sent = vofdm.frame_bursts(stage_symbols(SMALL, rng.bytes(10 * SMALL.data_bytes)), SMALL, 5)
    sink = run_chain(
        over_the_air(rng, sent, 20),
        vofdm.burst_sync(SMALL, 5, backend=backend),
        vofdm.vector_fft(SMALL, backend=backend),
        vofdm.sifft_estimator(SMALL, 4, "paths", every=3, backend=backend),
    )
    noise = [pmt.to_python(t.value)["noise_var"] for t in sink.tags() if str(t.key) == "channel"]
    assert [noise.index(each) for each in noise] == [0, 0, 0, 3, 3, 5, 5, 5, 8, 8]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vofdm.burst_framer(vofdm.Config(2**17, 8, 2**13, 64)), "no oscillator holds"),
        (lambda: vofdm.frame_bursts(np.ones((3, 1088)), SMALL, 2), "do not fill bursts of 2"),
        (lambda: vofdm.frame_bursts(np.full(1088, np.nan), SMALL, 1), "finite"),
        (lambda: vofdm.sync_bursts(np.ones((2, 9)), SMALL), r"shape \(n,\)"),
    ],
)
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
