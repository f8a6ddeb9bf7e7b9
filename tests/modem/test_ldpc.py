import numpy as np
import pytest
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.modem.codes.ldpc import Code
from support import most_failures, parity_checks


def code_of(backend, num_bits, length):
    return _backend.kernels(backend).Ldpc(num_bits, length)


# A lifting from each of the eight sets, for each graph.
@pytest.mark.parametrize(
    ("graph", "lifting"),
    [(1, size) for size in (256, 384, 320, 224, 288, 352, 208, 240)]
    + [(2, size) for size in (128, 96, 80, 112, 72, 88, 104, 120)],
)
def test_the_encoder_meets_every_parity_check(backend, rng, graph, lifting):
    columns, total = (22, 68) if graph == 1 else (10, 52)
    bits = rng.integers(0, 2, columns * lifting - 5, np.uint8)
    coded = code_of(backend, bits.size, (total - 2) * lifting - 5).encode(bits)
    assert (coded[: bits.size - 2 * lifting] == bits[2 * lifting :]).all()
    word = np.concatenate([bits, np.zeros(5), coded[bits.size - 2 * lifting :]])
    assert not (parity_checks(graph, lifting) @ word % 2).any()


def blocks_lost(backend, rng, ebn0_db, count):
    code, snr, lost = code_of(backend, 8448, 2 * 8448), 10 ** (ebn0_db / 10), 0
    for _ in range(count):
        bits = rng.integers(0, 2, 8448, np.uint8)
        seen = 2.0 * code.encode(bits) - 1 + rng.standard_normal(2 * 8448) / snr**0.5
        lost += not np.array_equal(code.decode(2 * snr * seen, 50)[0], bits)
    return lost


def test_the_decoder_is_close_to_sum_product(backend, rng, sized):
    """That loses 1% at 0.75 dB. No code of this length and rate works at 0.2 dB."""
    count = sized(100, 1000) if backend == "cpp" else 5
    assert blocks_lost(backend, rng, 1.0, count) <= most_failures(count, 0.003)
    assert blocks_lost(backend, rng, 0.2, 2) == 2


@pytest.mark.parametrize("num_bits", [40, 192, 200, 312, 560, 648, 1000, 3840, 3848, 8448])
@pytest.mark.parametrize("rate", [0.05, 1 / 3, 0.66, 5 / 6])
def test_every_size_and_rate_decodes_and_says_so(backend, rng, num_bits, rate):
    code = code_of(backend, num_bits, length := round(num_bits / rate))
    bits = rng.integers(0, 2, num_bits, np.uint8)
    coded = code.encode(bits)
    assert (coded == Code(num_bits, length).encode(bits)).all()
    found, holds = code.decode(8 * (2.0 * coded - 1 + 0.2 * rng.standard_normal(length)), 20)
    assert holds
    assert (found == bits).all()


def test_noise_is_no_codeword(backend, rng):
    assert not code_of(backend, 2000, 4000).decode(3 * rng.standard_normal(4000), 5)[1]


def test_sure_bits_stay_sure_however_long_the_decoder_runs(backend, rng):
    """A few wrong bits keep it going, while the totals of the others fill up."""
    code, bits = code_of(backend, 8448, 2 * 8448), rng.integers(0, 2, 8448, np.uint8)
    llrs = 9 * (2.0 * code.encode(bits) - 1)
    llrs[rng.random(llrs.size) < 0.06] *= -1
    assert np.mean(code.decode(llrs, 30)[0] != bits) < 0.001


@pytest.mark.cpp
def test_no_floor_of_stray_bits_when_the_llrs_are_too_sure(rng):
    """Well over the threshold, where a few bad parity bits can hold one bit wrong."""
    code, bits, snr = code_of("cpp", 8032, 9640), rng.integers(0, 2, 8032, np.uint8), 10**0.56
    seen = 2.0 * code.encode(bits) - 1 + rng.standard_normal((500, 9640)) / snr**0.5
    assert sum((code.decode(1.5 * 2 * snr * each, 24)[0] != bits).any() for each in seen) <= 2
