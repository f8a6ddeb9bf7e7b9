import zlib

import numpy as np
import pytest
from air import (
    RMS,
    THREE_PATHS,
    four_paths,
    lost_on,
    multipath,
    noisy,
    payloads_in,
    spaced,
    threshold,
)
from gnuradio import vofdm
from gnuradio.vofdm import reference
from gnuradio.vofdm.reference.modem.format.header import Header
from support import MODULATIONS, ROOT, long_but, most_failures, noise, random_taps

RATES = {
    "ldpc-1/3": 1 / 3,
    "ldpc-1/2": 1 / 2,
    "ldpc-2/3": 2 / 3,
    "ldpc-3/4": 3 / 4,
    "ldpc-5/6": 5 / 6,
}
RECORDED = [
    ("bpsk", "ldpc-1/3"),
    ("qpsk", "ldpc-1/2"),
    ("16qam", "ldpc-3/4"),
    ("64qam", "ldpc-5/6"),
]


def three_paths(burst):
    return multipath(np.pad(burst, 300), *THREE_PATHS)


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("rate", RATES)
def test_every_mode_describes_itself_and_keeps_under_its_rate(backend, rng, modulation, rate):
    payload = rng.bytes(1100)
    burst = vofdm.encode_packet(payload, "default", modulation, rate, sequence=513, backend=backend)
    (packet,) = vofdm.decode_packets(burst, backend=backend)
    assert (packet.payload, packet.modulation, packet.code_rate) == (payload, modulation, rate)
    assert (packet.sequence, packet.offset) == (513, 0)
    assert RATES[rate] * MODULATIONS[modulation] * 960 * (burst.size - 1600) / 1360 >= 8 * 1104


@pytest.mark.parametrize(
    "preset", [*vofdm.PRESETS, vofdm.Numerology(256, 1, 32, 32), vofdm.Numerology(96, 5, 12, 50, 1)]
)
@pytest.mark.parametrize(
    ("size", "modulation", "rate"), [(1, "bpsk", "ldpc-1/3"), (1053, "16qam", "ldpc-2/3")]
)
def test_each_back_end_reads_the_other(backend, rng, preset, size, modulation, rate):
    payload = rng.bytes(size)
    burst = vofdm.encode_packet(payload, preset, modulation, rate, backend=backend)
    np.testing.assert_allclose(
        burst, vofdm.encode_packet(payload, preset, modulation, rate, backend="python"), atol=1e-5
    )
    received = noisy(rng, multipath(burst, [0, 5.5], np.array([0.8, 0.6j])), 17)
    assert payloads_in(received, backend, preset=preset) == [payload]


def test_the_longest_packet(backend, rng):
    assert not lost_on(
        rng, three_paths, 22, 1, 65535, backend, modulation="64qam", code_rate="ldpc-2/3"
    )


def test_one_receiver_reads_both_formats(backend, rng):
    rates = ["ldpc-1/2", "1/2", "none", "ldpc-1/3", "ldpc-5/6", "3/4"]
    pieces = [vofdm.encode_packet(rng.bytes(200), code_rate=rate) for rate in rates]
    packets = vofdm.decode_packets(noisy(rng, np.concatenate(pieces), 20), backend=backend)
    assert [packet.code_rate for packet in packets] == rates


@pytest.mark.parametrize("detector", ["pis", "ml", "ep", "mmse", "zf"])
def test_every_detector(backend, rng, detector):
    burst = vofdm.encode_packet(payload := rng.bytes(200), "small-block", code_rate="ldpc-1/2")
    received = noisy(rng, three_paths(burst), 10)
    assert payloads_in(received, backend, preset="small-block", detector=detector) == [payload]


def test_the_recording_of_format_2(backend):
    recording = (
        np.fromfile(ROOT / "tests/data/format-2.ci8", np.int8).astype(np.float32).view(np.complex64)
    )
    packets = vofdm.decode_packets(recording, backend=backend)
    assert [(p.payload, p.modulation, p.code_rate, p.sequence) for p in packets] == [
        (bytes(range(200)), *mode, k) for k, mode in enumerate(RECORDED)
    ]
    again = [
        vofdm.encode_packet(bytes(range(200)), "default", *mode, sequence=k, backend=backend)
        for k, mode in enumerate(RECORDED)
    ]
    np.testing.assert_allclose(127 * np.concatenate(again), recording, atol=0.71)


def test_spare_bits_are_ignored_and_unknown_modes_are_not_read(backend):
    header = Header(3, "qpsk", "ldpc-1/2", 9, level=1, spare=0x2A5)
    burst = reference.Transmitter(vofdm.PRESETS["default"]).burst(header, b"abc")
    assert payloads_in(burst, backend) == [b"abc"]
    for start in (b"\x25\x11", b"\x21\x51", b"\x41\x11"):
        fields = start + header.pack()[2:7]
        assert Header.unpack(fields + zlib.crc32(fields).to_bytes(4, "big")[1:]) is None


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("modulation", "rate", "target"),
    [
        ("qpsk", "1/2", 1.8),
        ("qpsk", "3/4", 5.0),
        ("16qam", "1/2", 6.6),
        ("16qam", "3/4", 8.8),
        ("64qam", "3/4", 12.6),
    ],
)
def test_the_snr_at_which_a_packet_just_decodes(rng, sized, modulation, rate, target):
    mode = {"modulation": modulation, "code_rate": f"ldpc-{rate}"}
    found = [threshold(rng, four_paths(rng), target, **mode) for _ in range(sized(6, 96))]
    # Channels scatter by under 1 dB, and this is three standard errors of that.
    assert np.mean(found) <= target + sized(3 / len(found) ** 0.5, 0)
    old, new = (
        vofdm.encode_packet(bytes(1000), "default", modulation, name)
        for name in (rate, mode["code_rate"])
    )
    assert new.size <= old.size


def test_the_rounds_decode_what_one_pass_cannot(backend, rng):
    burst = vofdm.encode_packet(payload := rng.bytes(1000), "default", "16qam", "ldpc-1/2")
    received = noisy(rng, three_paths(burst), 6.5)
    assert payloads_in(received, backend, detector="mmse") == []
    assert payloads_in(received, backend) == [payload]


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam"])
def test_2000_samples_of_loud_noise_anywhere_after_the_header(backend, rng, modulation):
    payload = rng.bytes(1000)
    clean = multipath(vofdm.encode_packet(payload, "default", modulation, "ldpc-1/2"), *THREE_PATHS)
    header_ends = 1600 + 1360 * (2 if modulation == "bpsk" else 1) + 30
    for first in np.linspace(
        header_ends, clean.size - 2100, 16 if backend == "cpp" else 2, dtype=int
    ):
        samples = noisy(rng, clean, 15)
        samples[first : first + 2000] += RMS * 10**0.5 * noise(rng, 2000)
        assert payloads_in(samples, backend) == [payload], first


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("preset", "size", "modulation", "rate", "snr_db"),
    long_but(
        [2, 3],
        [
            ("default", 1000, "bpsk", "ldpc-1/3", -6.2),
            ("default", 1000, "qpsk", "ldpc-1/2", -0.7),
            ("default", 20, "qpsk", "ldpc-1/2", -4.2),
            ("short", 20, "qpsk", "ldpc-1/2", 0.8),
            ("short", 400, "16qam", "ldpc-1/2", 4.8),
        ],
    ),
)
def test_the_header_outlasts_its_payload(rng, preset, size, modulation, rate, snr_db):
    receiver, burst = (
        vofdm.Receiver(preset),
        vofdm.encode_packet(bytes(size), preset, modulation, rate),
    )
    receiver.push(noisy(rng, spaced(rng, [burst] * 60), snr_db))
    receiver.flush()
    counters = receiver.counters()
    assert 4 * (60 - counters["header_good"]) < counters["header_good"] - counters["crc_good"]


@pytest.mark.cpp
def test_the_short_preset(rng):
    mode = {"modulation": "64qam", "code_rate": "ldpc-5/6"}
    assert vofdm.encode_packet(bytes(20), "short", code_rate="ldpc-1/2").size <= 1110
    assert vofdm.encode_packet(bytes(1000), "short", **mode).size <= 3440
    assert lost_on(
        rng,
        lambda burst: multipath(burst, *random_taps(rng, 4, 12)),
        28,
        200,
        preset="short",
        **mode,
    ) <= most_failures(200, 0.035)


@pytest.mark.cpp
@pytest.mark.parametrize(
    "preset", long_but([0], ["default", "short", vofdm.Numerology(1024, 1, 64, 80)])
)
def test_the_advice_holds_and_is_not_timid(rng, sized, preset):
    lost = timid = 0
    for snr_db in np.linspace(1, 26, count := sized(15, 120)):
        paths = four_paths(rng)

        def channel(burst, paths=paths):
            return multipath(np.pad(burst, 300), *paths)

        probe = noisy(
            rng, channel(vofdm.encode_packet(bytes(100), preset, "bpsk", "ldpc-1/3")), snr_db
        )
        (packet,) = vofdm.decode_packets(probe, preset)
        mode = {"modulation": packet.best_modulation, "code_rate": packet.best_code_rate}
        lost += lost_on(rng, channel, snr_db, 1, 4000, preset=preset, **mode)
        if mode != {"modulation": "256qam", "code_rate": "ldpc-5/6"}:
            timid += not lost_on(rng, channel, snr_db - 5, 1, 4000, preset=preset, **mode)
    assert lost <= most_failures(count, 1 / 60)
    assert timid <= most_failures(count, 2 / 60)


@pytest.mark.cpp
def test_the_back_ends_give_the_same_advice(rng):
    for snr_db in (2, 9, 16, 23):
        samples = noisy(rng, three_paths(vofdm.encode_packet(b"x", code_rate="ldpc-1/2")), snr_db)
        ours, theirs = (
            vofdm.decode_packets(samples, backend=name)[0] for name in ("cpp", "python")
        )
        assert (ours.best_modulation, ours.best_code_rate) == (
            theirs.best_modulation,
            theirs.best_code_rate,
        )
