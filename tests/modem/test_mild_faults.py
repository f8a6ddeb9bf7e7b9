"""Faults that are far weaker than the signal, or very short, cost at most one packet in 20."""

from functools import partial

import numpy as np
import pytest
from fault_search import holes
from faults import (
    Link,
    flutter,
    mains,
    paths,
    phase_noise,
    rayleigh,
    slip,
    spur,
    stretch,
    two_paths,
)
from gnuradio import vofdm
from interferers import LEAD, impulses, together
from support import long_but, most_failures

FASTEST = Link(("64qam", "ldpc-5/6"), 30, max_cfo=0)
ROOM = Link(("16qam", "ldpc-1/2"), preset="room", size=5300, max_cfo=0)
HF = Link(preset="hf", size=510, channel=paths([0, 2.3], [0.8, 0.6j]))
CASES = {
    **{
        f"a spur of {level} dB at {frequency:.3f}": FASTEST._replace(fault=spur(level, frequency))
        for level, frequency in [(-26, 7 / 320), (-20, 0.25), (-14, -0.3), (-8, 0.1234), (30, 0.2)]
    },
    "a DC spike at the band's edge": Link(
        ("16qam", "1/2"), 30, spur(-14, -0.4), paths([0], [1]), max_cfo=0
    ),
    **{f"{hz} Hz": ROOM._replace(snr_db=15, fault=mains(-9, hz), size=1300) for hz in (50, 60)},
    **{f"an echo at {delay}": Link(channel=two_paths(delay)) for delay in (82, 111.5, 140)},
    "a weaker one in 64-QAM": FASTEST._replace(channel=two_paths(110, -6)),
    "one past half the preamble's period": FASTEST._replace(channel=two_paths(230, -18)),
    **{f"a slip of {count}": Link(fault=slip(count)) for count in (94, 160, 512, -94, -512)},
    "two slips": Link(fault=together(slip(94), slip(-300)), size=3000),
    "a slip on room": ROOM._replace(fault=slip(1024, "room")),
    "more than a symbol on hf": HF._replace(fault=slip(512, "hf", 3)),
    "a sound card's slip on hf": HF._replace(fault=slip(512 * 2800 / 48_000, "hf", 3)),
    "phase noise in 16-QAM": Link(("16qam", "ldpc-3/4"), 27, phase_noise(1e-4)),
    "phase noise in 64-QAM": FASTEST._replace(fault=phase_noise(1e-5)),
    **{
        f"{each:.0%} Doppler": FASTEST._replace(channel=rayleigh(each))
        for each in (0.03, 0.06, 0.1)
    },
    "impulses too weak to blank": FASTEST._replace(fault=impulses(10, 20)),
    "a microphone that moves": ROOM._replace(fault=stretch(730, "room"), size=1300),
}


@pytest.mark.cpp
@pytest.mark.parametrize("case", CASES)
def test_mild_faults_cost_few_packets(rng, assert_rare, case):
    assert_rare(partial(CASES[case].lost, rng), 1 / 20, first=8)


@pytest.mark.cpp
@pytest.mark.parametrize(
    "case",
    long_but(
        [0, 3, 5, 7, 8, 9],
        [
            "a spur of -20 dB at 0.250",
            "a spur of 30 dB at 0.200",
            "50 Hz",
            "an echo at 140",
            "one past half the preamble's period",
            "a slip of 94",
            "more than a symbol on hf",
            "phase noise in 64-QAM",
            "6% Doppler",
            "impulses too weak to blank",
            "a microphone that moves",
        ],
    ),
)
def test_both_back_ends_mend_alike(rng, sized, case):
    link = CASES[case]
    for _ in range(sized(1, 4)):
        # The two need not lose the same one packet in 20, so one that either loses is drawn again.
        for _ in range(4):
            payload, samples = link.heard(rng)
            found = [
                vofdm.decode_packets(samples, link.preset, backend=name)
                for name in ("cpp", "python")
            ]
            if all(found):
                break
        (ours,), (reference,) = found
        assert ours.payload == reference.payload == payload
        assert ours.offset == reference.offset
        # On a moving channel, the SNR is that of whichever iteration happened to pass the CRC.
        assert ours.snr_db == pytest.approx(reference.snr_db, abs=2 if "Doppler" in case else 0.5)


@pytest.mark.cpp
def test_flutter_spares_most_packets(rng):
    assert HF._replace(channel=flutter(10)).lost(rng, 40) <= most_failures(40, 0.15)


@pytest.mark.cpp
def test_a_search_of_mixed_faults_finds_few_holes(rng, sized):
    """docs/radios.md has 45 in 10,000."""
    seeds = rng.integers(2**32, size=sized(16, 400)).tolist()
    found = list(holes(seeds))
    assert len(found) <= most_failures(len(seeds), 0.0045), found


@pytest.mark.cpp
@pytest.mark.parametrize("threads", [0, 2])
def test_a_slip_is_mended_however_the_stream_is_cut(rng, threads):
    heard = [CASES["a slip of 160"].heard(rng) for _ in range(6)]
    stream = np.concatenate([samples[LEAD - 100 :] for _, samples in heard])
    receiver = vofdm.Receiver(threads=threads)
    pieces = np.split(stream, np.sort(rng.integers(0, stream.size, 150)))
    packets = [packet for piece in pieces for packet in receiver.push(piece)] + receiver.flush()
    assert [packet.payload for packet in packets] == [payload for payload, _ in heard]
    assert [each.evm for each in packets] == [each.evm for each in vofdm.decode_packets(stream)]


def test_an_impulse_in_the_last_symbol_of_a_recording(rng, backend):
    payload, samples = Link(size=100).heard(rng)
    samples[LEAD + 2200] += 30
    assert [each.payload for each in vofdm.decode_packets(samples, backend=backend)] == [payload]


def test_a_burst_that_another_ends_within_its_header(backend):
    cut = vofdm.encode_packet(bytes(200), "hf", "bpsk", "ldpc-1/3")[: 400 + 344]
    whole = vofdm.encode_packet(b"whole", "hf")
    receiver = vofdm.Receiver("hf", damaged=True, backend=backend)
    packets = receiver.push(np.concatenate([cut, whole])) + receiver.flush()
    assert [(each.payload, each.crc_ok) for each in packets] == [(b"", False), (b"whole", True)]
