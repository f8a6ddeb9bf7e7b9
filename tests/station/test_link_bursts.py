"""The bursts that a link sends: their header, and parity that adds to what came before."""

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.modem.codes import ldpc
from gnuradio.vofdm.reference.modem.format.header import Header, checksum
from gnuradio.vofdm.reference.modem.format.layout import next_start
from gnuradio.vofdm.reference.modem.format.resource_grid import ResourceGrid
from gnuradio.vofdm.reference.modem.transmit.transmitter import Transmitter
from two_way import Path

SIZES = vofdm.PRESETS["default"]


def burst(payload, modulation, symbols, start, sequence=7, backend="auto"):
    sender = _backend.kernels(backend).Transmitter(SIZES)
    return np.pad(sender.encode_link(payload, modulation, sequence, 2, symbols, start), 1500)


def heard(receiver, path, *bursts):
    return [packet.crc_ok for each in bursts for packet in receiver.push(path(each))]


def test_the_header_is_as_specified():
    fields = bytes([0x34, 37 << 2 | 2, 0x12, 0x34, 0xAB, 0xCD, 200])
    header = Header.of_link(0x1234, "256qam", 0xABCD, 2, 200, 37)
    assert header.pack() == fields + checksum(fields)[1:]
    assert Header.unpack(header.pack()) == header


@pytest.mark.parametrize("num_bits", [100, 3840, 3841, 8448])
def test_a_start_sends_another_part_of_the_same_code_word(rng, num_bits):
    bits, size = rng.integers(0, 2, num_bits, np.uint8), ldpc.ring_size(num_bits)
    ring = ldpc.Code(num_bits, size, 0).encode(bits)
    assert np.array_equal(ring, ldpc.Code(num_bits, 2 * size).encode(bits)[size:])
    for start in (0, 1, 23, 63):
        part = ldpc.Code(num_bits, num_bits, start).encode(bits)
        assert np.array_equal(part, np.tile(ring, 2)[start * size // 64 :][:num_bits])


@pytest.mark.cpp
@pytest.mark.parametrize(("size", "start"), [(3, 9), (400, 0), (400, 63), (2500, 0), (2500, 30)])
def test_the_back_ends_send_the_same(rng, size, start):
    payload = rng.bytes(size)
    both = [burst(payload, "64qam", 5, start, backend=each) for each in ("python", "cpp")]
    assert np.allclose(*both, atol=1e-5)


def test_parity_that_is_useless_alone_completes_a_frame(backend, rng):
    payload = rng.bytes(1500)
    start = next_start(ResourceGrid(SIZES), Header.of_link(1500, "16qam", 7, 2, 5, 0))
    first, parity = burst(payload, "16qam", 5, 0), burst(payload, "qpsk", 3, start)
    alone, both = (vofdm.Receiver(damaged=True, backend=backend) for _ in range(2))
    assert heard(alone, Path(7.5), parity) == [False]
    assert heard(both, Path(7.5), first) == [False]
    [packet] = both.push(Path(7.5, 1)(parity))
    assert (packet.crc_ok, packet.payload, packet.sequence) == (True, payload, 7)


@pytest.mark.cpp
@pytest.mark.parametrize("threads", [0, 2])
def test_soft_bits_go_only_to_their_own_frame(rng, threads):
    one, other = rng.bytes(1500), rng.bytes(1500)
    receiver = vofdm.Receiver(damaged=True, threads=threads)
    bursts = [burst(other, "16qam", 5, 0), burst(one, "16qam", 5, 0)]  # a start of 0 begins anew
    bursts += [burst(other, "16qam", 5, 0, sequence=8), burst(other, "qpsk", 3, 32, sequence=9)]
    bursts += [burst(one, "qpsk", 3, 32), burst(other, "qpsk", 3, 32, sequence=8)]
    assert heard(receiver, Path(7.5), *bursts) == [False] * 4 + [True] * 2


@pytest.mark.cpp
def test_the_iterations_do_not_run_away_in_the_fastest_mode(rng):
    """They did, to a quarter of the bits wrong, while the channel was fitted to damped means."""
    frames = [burst(rng.bytes(16_400), "256qam", 20, 0, sequence=n) for n in range(8)]
    assert all(heard(vofdm.Receiver(damaged=True), Path(28), *frames))


def test_a_header_that_leaves_no_room_is_ignored(backend):
    sender = Transmitter(SIZES)
    honest = Header.of_link(10, "qpsk", 0, 3, 2, 0)
    lying = type("Lying", (Header,), {"pack": lambda _: honest._replace(num_symbols=1).pack()})
    receiver = vofdm.Receiver(damaged=True, backend=backend)
    assert heard(receiver, Path(20), np.pad(sender.burst(lying(*honest), bytes(10)), 2000)) == []
    assert heard(receiver, Path(20), np.pad(sender.burst(honest, bytes(10)), 2000)) == [True]


def test_the_effective_snr(backend):
    sent = np.pad(vofdm.encode_packet(bytes(500), code_rate="ldpc-1/2"), 1500)
    for taps in ({0: 1}, {0: 0.7, 5: 0.7}):
        response = sum(
            gain * np.exp(2j * np.pi * delay * np.linspace(-0.4, 0.4, 1024))
            for delay, gain in taps.items()
        )
        expected = 2 * np.expm1(np.log1p(100 / 0.8 * abs(response) ** 2 / 2).mean())
        [packet] = vofdm.decode_packets(Path(20, 0, taps)(sent), backend=backend)
        assert packet.effective_snr_db == pytest.approx(10 * np.log10(expected), abs=0.5)


def test_256qam_for_every_user(backend, rng):
    payload = rng.bytes(2000)
    sent = vofdm.encode_packet(payload, "default", "256qam", "ldpc-5/6", backend=backend)
    [packet] = vofdm.decode_packets(Path(32)(np.pad(sent, 1500)), backend=backend)
    assert (packet.payload, packet.modulation, packet.best_modulation) == (payload, *["256qam"] * 2)
    with pytest.raises(ValueError, match="256qam needs air format 2"):
        vofdm.encode_packet(payload, "default", "256qam", backend=backend)


@pytest.mark.cpp
def test_a_long_frame_on_a_channel_that_drifts(rng, assert_rare):
    """It changes too little from symbol to symbol to count as moving."""
    frame = burst(rng.bytes(30_000), "256qam", 48, 0)

    def failures(count):
        paths = (Path(25, seed, doppler=1e-5) for seed in rng.integers(2**32, size=count))
        return sum(heard(vofdm.Receiver(damaged=True), path, frame) != [True] for path in paths)

    assert_rare(failures, 0.1, first=3)
