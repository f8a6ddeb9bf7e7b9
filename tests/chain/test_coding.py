"""`LdpcCode`, soft detectors of one's own, and the coded sweep that joins them."""

import numpy as np
import pytest
from gnuradio import vofdm
from support import (
    all_vectors,
    assert_refused,
    bits_of,
    parity_checks,
    through_channel,
    vofdm_command,
)

CONFIG = vofdm.Config(64, 4, 8, 12, "qpsk")


def exact_llrs(y, H, noise_var, points):
    vectors = all_vectors("qpsk", y.shape[1])
    scores = -np.sum(abs(y[:, :, None] - H @ vectors.T) ** 2, axis=1) / noise_var
    weights, bits = np.exp(scores - scores.max(axis=1, keepdims=True)), bits_of(vectors, "qpsk")
    ones, zeros = (np.tensordot(weights, each, 1) + 1e-300 for each in (bits, 1 - bits))
    return np.log(ones / zeros)


def test_a_batch_of_words_meets_the_standards_checks(backend, rng):
    bits = rng.integers(2, size=(2, 3, 1040))
    words = vofdm.LdpcCode(1040, 5200, backend=backend).encode(bits)
    whole = np.concatenate([bits[..., :208], words], axis=-1).reshape(6, -1)
    assert (words.shape, words.dtype) == ((2, 3, 5200), np.uint8)
    assert not (parity_checks(2, 104) @ whole.T % 2).any()


@pytest.mark.parametrize("k", [16, 17, 100, 301, 309, 1001, 3841, 8448])
@pytest.mark.parametrize("rate", [0.1, 0.5, 0.67, 0.8, 11 / 12])
def test_every_size_comes_back(backend, rng, k, rate):
    code = vofdm.LdpcCode(k, int(np.ceil(k / rate)), backend=backend)
    bits = rng.integers(2, size=(2, k))
    np.testing.assert_array_equal(code.decode(np.where(code.encode(bits), np.inf, -4)), bits)
    assert code.decode(np.zeros((0, code.n))).shape == (0, k)


def test_it_corrects_errors(backend, rng):
    code, bits = vofdm.LdpcCode(500, 1000, backend=backend), rng.integers(2, size=(4, 500))
    seen = 2.0 * code.encode(bits) - 1 + 0.65 * rng.standard_normal((4, 1000))
    assert np.mean((seen > 0) != code.encode(bits)) > 0.04
    np.testing.assert_array_equal(code.decode(2 * seen / 0.65**2), bits)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vofdm.LdpcCode(9000, 18_000), "k is 9000"),
        (lambda: vofdm.LdpcCode(100, 100), "n is 100"),
        (lambda: vofdm.LdpcCode(16, 32).encode([0, 1]), r"\(\.\.\., 16\)"),
        (lambda: vofdm.LdpcCode(16, 32).encode([2] * 16), "zeros and ones"),
        (lambda: vofdm.LdpcCode(16, 32).decode([np.nan] * 32), "NaN"),
        (lambda: vofdm.LdpcCode(16, 32).decode([1j] * 32), "real"),
        (
            lambda: vofdm.sweep_bits(CONFIG, vofdm.Channel.random(2, 4), code_rate="fast"),
            "code_rate",
        ),
        (
            lambda: vofdm.sweep_bits(
                vofdm.Config(4, 4, 2, 4), vofdm.Channel.random(2, 4), code_rate=0.5
            ),
            "num_blocks",
        ),
        (
            lambda: vofdm.detect(np.ones((2, 2)), [0], [1], 1, "bpsk", lambda y, *_: y[..., None]),
            "complex",
        ),
    ],
)
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_ones_own_llrs_serve_as_they_are_and_as_decisions(backend, rng):
    paths = [0, 5], np.array([0.8, 0.6j])
    received = through_channel(rng, all_vectors("qpsk", 4)[::8], *paths, 0.3)
    given = (received, *paths, 0.3, "qpsk")
    own = vofdm.detect_soft(*given, exact_llrs, backend=backend)
    ml = vofdm.detect_soft(*given, "ml", backend=backend)
    np.testing.assert_allclose(own[abs(ml) < 6], ml[abs(ml) < 6], atol=0.1)
    np.testing.assert_array_equal(bits_of(vofdm.detect(*given, exact_llrs), "qpsk"), own > 0)


@pytest.mark.cpp
def test_a_coded_sweep(tmp_path):
    def hard(*given):
        return vofdm.map_bits((exact_llrs(*given) > 0).reshape(len(given[0]), -1), "qpsk")

    table = vofdm.sweep_bits(
        CONFIG,
        vofdm.Channel.fixed([0], [1]),
        None,
        [exact_llrs, hard, "ml"],
        "known",
        ebn0_db=[-2, 2, 9],
        code_rate="ldpc-1/2",
        stop=vofdm.Stop(max_trials=40),
        workers=0,
    )
    assert table.curves == ["exact_llrs", "hard", "ml", "ofdm"]
    assert table.column("ml", "snr_db") == pytest.approx([-2, 2, 9])
    assert table.column("ml", "total").tolist() == [40 * 224] * 3
    own, decided, ml = (table.column(each, "block_rate") for each in table.curves[:3])
    # No code of rate 1/2 works under 0.2 dB, and hard decisions cost about 2 dB.
    assert (own[0], own[2], ml[0], ml[2]) == (1, 0, 1, 0)
    assert max(own[1], ml[1]) < 0.4 < decided[1]
    assert "block error rates" in str(table)
    assert len(table.plot().axes) == 2


@pytest.mark.cpp
def test_on_the_command_line(tmp_path):
    options = "-L 64 -D 9 --snr-db 0 --max-trials 20 --search paper --workers 0"
    sweep = ["ber", *options.split(), "--code-rate"]
    assert "pis as pis/paper" in vofdm_command(*sweep, "ldpc-3/4", cwd=tmp_path).stdout
    assert 0 < vofdm.read_sweep(tmp_path / "ber.csv").column("pis", "block_rate")[0] <= 1
    assert_refused(vofdm_command(*sweep, "2", cwd=tmp_path), "--code-rate is '2'")
