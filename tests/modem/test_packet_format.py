import zlib

import numpy as np
import pytest
from air import THREE_PATHS, multipath, noisy, payloads_in, shifted
from gnuradio import vofdm
from gnuradio.vofdm import Numerology
from gnuradio.vofdm.reference.modem.format.header import Header
from gnuradio.vofdm.reference.modem.format.resource_grid import PAYLOAD_NOISE, pseudo_noise
from support import FORMAT_1_MODULATIONS, ROOT, log_of

RATES = ["none", "1/2", "2/3", "3/4"]
CUSTOM = [
    Numerology(1024, 1, 64, 80),
    Numerology(256, 1, 32, 32),
    Numerology(96, 5, 12, 50),
    Numerology(4, 256, 1, 100),
]


@pytest.mark.parametrize("modulation", FORMAT_1_MODULATIONS)
@pytest.mark.parametrize("rate", RATES)
def test_every_mode_describes_itself(backend, rng, modulation, rate):
    payload = rng.bytes(333)
    burst = vofdm.encode_packet(
        payload, "default", modulation, rate, sequence=65535, backend=backend
    )
    (packet,) = vofdm.decode_packets(burst, backend=backend)
    assert burst.dtype == np.complex64
    assert (packet.payload, packet.modulation, packet.code_rate) == (payload, modulation, rate)
    assert (packet.sequence, packet.offset) == (65535, 0)


@pytest.mark.parametrize("preset", [*vofdm.PRESETS, *CUSTOM])
@pytest.mark.parametrize("size", [1, 1200])
def test_presets_and_custom_numerologies(backend, rng, preset, size):
    payload = rng.bytes(size)
    burst = vofdm.encode_packet(payload, preset, backend=backend)
    received = noisy(rng, shifted(multipath(burst, [0, 9.5], np.array([0.8, 0.6j])), 0.011), 15)
    assert payloads_in(received, backend, preset=preset) == [payload]


@pytest.mark.parametrize("detector", ["pis", "ml", "ep", "mmse", "zf"])
def test_every_detector_on_small_blocks_and_fractional_delays(backend, rng, detector):
    payload = rng.bytes(200)
    received = noisy(rng, multipath(vofdm.encode_packet(payload, "small-block"), *THREE_PATHS), 14)
    assert payloads_in(received, backend, preset="small-block", detector=detector) == [payload]


def test_a_packet_reports_its_channel(backend, rng):
    delays, gains = THREE_PATHS
    burst = np.pad(vofdm.encode_packet(bytes(500)), (1234, 0))
    (packet,) = vofdm.decode_packets(
        7 * noisy(rng, shifted(multipath(burst, delays, gains), -0.0123), 22), backend=backend
    )
    assert packet.offset == 1234
    assert packet.snr_db == pytest.approx(22, abs=0.6)
    assert packet.cfo == pytest.approx(-0.0123, abs=1e-5)
    assert packet.delays == pytest.approx(delays, abs=0.03)
    assert packet.gains / packet.gains[0] * abs(packet.gains[0]) == pytest.approx(
        7 * gains, abs=0.15
    )
    assert 0.07 < packet.evm < 0.25


@pytest.mark.parametrize("preset", vofdm.PRESETS)
@pytest.mark.parametrize("payload", [b"\0", bytes(3000), b"\xff" * 3000])
def test_99_percent_of_the_power_is_within_85_percent_of_the_band(preset, payload):
    power = abs(np.fft.fft(vofdm.encode_packet(payload, preset), 1 << 17)) ** 2
    assert power[abs(np.fft.fftfreq(power.size)) <= 0.425].sum() > 0.99 * power.sum()


def test_a_payload_that_undoes_the_scrambler_stays_within_full_scale(backend):
    payload = np.packbits(pseudo_noise(PAYLOAD_NOISE, 8 * 3000)).tobytes()
    burst = vofdm.encode_packet(payload, "default", "64qam", "none", backend=backend)
    assert abs(burst.view(np.float32)).max() == 1
    assert payloads_in(burst, backend) == [payload]


def test_1000_uncoded_bytes_take_at_most_8400_samples(backend):
    assert vofdm.encode_packet(bytes(1000), code_rate="none", backend=backend).size <= 8400


def test_the_recording_of_format_version_1(backend):
    recording = (
        np.fromfile(ROOT / "tests/data/format-1.ci8", np.int8).astype(np.float32).view(np.complex64)
    )
    modes = [("bpsk", "1/2"), ("qpsk", "none"), ("16qam", "2/3"), ("64qam", "3/4")]
    packets = vofdm.decode_packets(recording, backend=backend)
    assert [(p.payload, p.modulation, p.code_rate, p.sequence) for p in packets] == [
        (bytes(range(100)), *mode, k) for k, mode in enumerate(modes)
    ]
    again = [
        vofdm.encode_packet(bytes(range(100)), "default", *mode, sequence=k, backend=backend)
        for k, mode in enumerate(modes)
    ]
    np.testing.assert_allclose(127 * np.concatenate(again), recording, atol=0.71)


def test_other_versions_and_damaged_headers_are_not_read():
    good = Header(7, "qpsk", "1/2", 9).pack()
    future = bytes([good[0] ^ 0x30]) + good[1:5]
    assert Header.unpack(good) == Header(7, "qpsk", "1/2", 9)
    assert Header.unpack(future + zlib.crc32(future).to_bytes(4, "big")[1:]) is None
    assert Header.unpack(good[:2] + b"\x08" + good[3:]) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vofdm.encode_packet(b""), "payload"),
        (lambda: vofdm.encode_packet(bytes(65536)), "65535"),
        (lambda: vofdm.encode_packet("text"), "bytes"),
        (lambda: vofdm.encode_packet(np.arange(3)), "uint8"),
        (lambda: vofdm.encode_packet(b"x", "fast"), "preset"),
        (lambda: vofdm.encode_packet(b"x", code_rate=0.5), "code_rate"),
        (lambda: vofdm.decode_packets(np.ones((2, 2, 2))), "shape"),
        (lambda: vofdm.decode_packets(b"text"), "numbers"),
        (lambda: vofdm.decode_packets([], detector="best"), "detector"),
        (lambda: Numerology(cp_len=81), "cp_len"),
        (lambda: Numerology(8, 8, 4, 8), "256"),
        (lambda: vofdm.packet_tx(pad_multiple=0), "pad_multiple"),
    ],
)
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.cpp
def test_the_modem_leaves_subnormal_numbers_alone():
    script = "from gnuradio import vofdm as v; v.decode_packets(v.encode_packet(b'x'))"
    assert log_of(f"{script}; print(float('1e-310') * 2)").strip() == "2e-310"
