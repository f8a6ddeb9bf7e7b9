import io
import itertools
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.transfer import chunks, parity
from hypothesis import given
from hypothesis import strategies as st
from support import assert_refused, vofdm_command


def payloads_of(data, percent, size=1000):
    file = io.BytesIO(data)
    manifest = chunks.describe(file, parity.chunk_size(len(data), size))
    shares = parity.Parity(file, manifest, percent, io.BytesIO())
    return [*chunks.payloads(file, manifest), *shares.payloads()]


def is_rebuilt(payloads, file):
    assembly = chunks.Assembly(file, 2**40)
    with closing(parity.Repair(assembly)) as repair:
        for payload in payloads:
            repair.add(payload)
    return assembly.complete and assembly.hash_matches()


@pytest.fixture(scope="module")
def ten_megabytes():
    return payloads_of(np.random.default_rng(0).bytes(10_000_000), 15)


@pytest.mark.long
@pytest.mark.parametrize("first", [None, 0, 10_330])
def test_10_mb_survive_random_losses_or_50_in_a_row(rng, tmp_path, ten_megabytes, first):
    assert len(ten_megabytes) < 1.16 * 10_000_000 / 966
    lost = (
        rng.random(len(ten_megabytes)) < 0.05
        if first is None
        else abs(np.arange(len(ten_megabytes)) - first - 24.5) < 25
    )
    tracemalloc.start()
    with (tmp_path / "out").open("wb+") as file:
        assert is_rebuilt(
            (each for each, gone in zip(ten_megabytes, lost, strict=True) if not gone), file
        )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3_000_000


@given(st.binary(max_size=600), st.integers(1, 400), st.integers(37, 200), st.randoms())
def test_any_packets_will_do_if_there_are_enough(data, percent, size, random):
    payloads = payloads_of(data[: 40 * (size - 34)], percent, size)
    assert max(map(len, payloads)) <= size
    some = random.sample(payloads, sum(each.startswith(b"F") for each in payloads))
    assert is_rebuilt(some, io.BytesIO())
    assert not is_rebuilt(2 * some[1:], io.BytesIO())


@pytest.mark.parametrize("place", range(parity.HEAD_BYTES))
def test_a_share_with_a_wrong_head_does_no_lasting_harm(place):
    payloads = payloads_of(bytes(range(250)), 50, 84)
    for change in range(1, 256):
        wrong = bytearray(payloads[-1])
        wrong[place] ^= change
        assert is_rebuilt([payloads[0], bytes(wrong), *payloads[1:5]], io.BytesIO()), change


@given(st.lists(st.tuples(st.integers(40, 120), st.integers(1, 99)), max_size=4), st.randoms())
def test_passes_of_other_sizes_add_up(passes, random):
    data = random.randbytes(1000)
    sent = [each for size, percent in passes for each in payloads_of(data, percent, size)]
    parsed = [chunks.parse(each) for each in sent]
    kept = [random.random() < 0.6 for _ in sent]
    known = np.zeros(1000, bool)
    for chunk in filter(None, itertools.compress(parsed, kept)):
        known[slice(*chunk.manifest.span(chunk.number))] = True
    assembly = chunks.Assembly(file := io.BytesIO(), 2**40)
    with closing(parity.Repair(assembly)) as repair:
        for payload in itertools.compress(sent, kept):
            repair.add(payload)
    have = np.full(1000, any(kept))
    for first, last in assembly.gaps():
        have[first : last + 1] = False
    assert (have >= known).all() and (repair.rebuilt or (have == known).all())
    assert all(file.getvalue()[place] == data[place] for place in np.flatnonzero(have))
    assert assembly.complete == have.all()


def test_parity_of_one_pass_completes_another():
    data = bytes(range(250)) * 4
    first, second = payloads_of(data, 30, 134), payloads_of(data, 10, 84)
    assert is_rebuilt([*first[:4], *first[10:], *second[14:20]], io.BytesIO())
    assert not is_rebuilt([*first[:4], *first[10:], *second[15:20]], io.BytesIO())


def test_rx_completes_a_file_that_comes_again_in_other_packets(tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(6000))
    passes = []
    for options in ({"payload_size": 1000}, {"payload_size": 700, "parity": 1}):
        vofdm.send_file(tmp_path / "in", tmp_path / "x.cf32", **options)
        passes.append(np.array_split(np.fromfile(tmp_path / "x.cf32", np.complex64), 10))
    np.concatenate([*passes[0][:7], *passes[1][4:]]).tofile(tmp_path / "x.cf32")
    assert vofdm.receive_file(tmp_path / "x.cf32", tmp_path / "out").success
    assert (tmp_path / "out").read_bytes() == data


def test_through_the_commands(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(data := rng.bytes(30_000))
    assert_refused(vofdm_command("tx", "in", "x.cf32", "--parity", -1), "--parity")
    assert vofdm_command("tx", "in", "x.cf32", "--parity", 15).returncode == 0
    samples = np.fromfile("x.cf32", np.complex64)
    samples[50_000:100_000] = 0
    samples.tofile("x.cf32")
    assert "Parity gave back 4" in vofdm.receive_file("x.cf32", "out").report
    assert (tmp_path / "out").read_bytes() == data


@pytest.mark.parametrize("first", [None, 0, 500])
def test_so_does_half_a_megabyte(rng, tmp_path, first):
    payloads = payloads_of(rng.bytes(500_000), 15)
    lost = set(rng.choice(len(payloads), 20) if first is None else range(first, first + 50))
    with (tmp_path / "out").open("wb+") as file:
        assert is_rebuilt((each for n, each in enumerate(payloads) if n not in lost), file)
