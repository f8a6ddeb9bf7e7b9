"""vofdm tx and rx."""

import io
import json
import signal
import subprocess

import numpy as np
import pytest
from air import RMS, THREE_PATHS, multipath, noisy, shifted
from gnuradio import analog, vofdm
from gnuradio.vofdm.transfer import chunks, test_packets
from interferers import impulses, tone
from support import VOFDM, assert_refused, long_but, noise, run_chain, vofdm_command

BURST = 1000 + 13840  # a default packet and its gap


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(rng.bytes(9000))
    return tmp_path


def rewrite(name, change):
    change(np.fromfile(name, np.complex64)).astype(np.complex64).tofile(name)


def without(*packets):
    return lambda samples: samples * ~np.isin(np.arange(samples.size) // BURST, packets)


@pytest.mark.parametrize(
    ("size", "name"), [(0, "x.cf32"), (1, "x.wav"), (968, "x.sigmf"), (50_000, "x.cu8")]
)
def test_a_file_through_a_recording(backend, folder, rng, size, name):
    (folder / "in").write_bytes(data := rng.bytes(size))
    assert (
        vofdm_command("tx", "in", "--code-rate", "none", name, "--backend", backend).returncode == 0
    )
    assert vofdm_command("rx", name, "--backend", backend, "out").returncode == 0
    assert (folder / "out").read_bytes() == data
    assert {path.name for path in folder.iterdir()} == {"in", "out", name}


def test_pipes_at_every_end(folder):
    data = (folder / "in").read_bytes()
    samples = vofdm_command("tx", "-", "-", "--format", "cs8", input=data, text=False).stdout
    assert (
        vofdm_command("rx", "-", "-", "--format", "cs8", input=samples, text=False).stdout == data
    )


def test_missing_parts_are_named_and_nothing_is_overwritten(folder):
    vofdm_command("tx", "in", "x.cf32")
    rewrite("x.cf32", without(0, 4, 5, 9))
    for name in ("out", "out.partial"):
        (folder / name).write_text("old")
    result = vofdm_command("rx", "x.cf32", "out")
    assert result.returncode == 1
    assert "0-967, 3872-5807, 8712-8999" in result.stdout
    assert (folder / "out").read_text() == (folder / "out.partial").read_text() == "old"
    partial = (folder / "out.partial.1").read_bytes()
    assert (len(partial), partial[968:3872]) == (9000, (folder / "in").read_bytes()[968:3872])


def test_a_repeat_fills_the_gaps(folder):
    vofdm_command("tx", "in", "x.cf32", "--repeat", 2)
    rewrite("x.cf32", without(0, 4, 5))
    assert vofdm_command("rx", "x.cf32", "out").returncode == 0
    assert (folder / "out").read_bytes() == (folder / "in").read_bytes()


def test_a_wrong_hash_is_caught(folder):
    file = io.BytesIO(b"the real thing")
    (payload,) = chunks.payloads(file, chunks.describe(file, 100))
    vofdm.encode_packet(payload[:-1] + b"!").tofile("x.cf32")
    result = vofdm_command("rx", "x.cf32", "out")
    assert (result.returncode, (folder / "out").exists()) == (1, False)
    assert "hash differs" in result.stdout


def test_a_claimed_size_allocates_nothing(folder):
    claims = [(2**63, 1, 5), (2**28 * 60000, 60000, 2**28 - 1), (10, 0, 0), (10, 5, 2)]
    payloads = [
        chunks._HEAD.pack(b"F\1", size, chunk, bytes(16), index) + bytes(chunk)
        for size, chunk, index in claims
    ]
    np.concatenate([vofdm.encode_packet(each, code_rate="none") for each in payloads]).tofile(
        "x.cf32"
    )
    result = vofdm_command("rx", "x.cf32", "out")
    assert result.returncode == 1
    assert "--max-size" in result.stdout
    assert {path.name for path in folder.iterdir()} == {"in", "x.cf32"}


def test_a_link_test_counts_what_was_lost(folder, rng):
    def air(samples):
        samples = noisy(
            rng, shifted(multipath(without(0, 7, 19)(samples), *THREE_PATHS), 0.002), 20
        )
        samples[3 * BURST + 6000 :][:1400] = 0
        return samples

    vofdm_command("tx", "--test", "x.cf32", "--count", 20)
    rewrite("x.cf32", air)
    result = vofdm_command(
        "rx", "--test", "x.cf32", "--rate", 2e6, "--jsonl", "log", "--picture", "h.png"
    )
    lines = [json.loads(line) for line in (folder / "log").read_text().splitlines()]
    assert [line["number"] for line in lines] == [n for n in range(20) if n not in (0, 7, 19)]
    assert [line["number"] for line in lines if line["bit_errors"]] == [3]
    assert lines[0]["cfo_hz"] == pytest.approx(4000, abs=20)
    assert lines[0]["snr_db"] == pytest.approx(20, abs=1)
    assert (
        f"PER 20.00% (4 of 20 lost), BER {lines[2]['bit_errors'] / (17 * 990 * 8):.2e}"
        in result.stdout
    )
    assert (folder / "h.png").read_bytes().startswith(b"\x89PNG")


def test_a_live_link_test_joins_late_and_survives_a_restart():
    test = test_packets.LossCounter(whole=False)
    for number in (70_000, 70_001, 70_003, 0, 2):
        burst = vofdm.encode_packet(test_packets.payload(number, 0, 20), sequence=number % 2**16)
        test.add(*vofdm.decode_packets(burst))
    assert "2 of 7 lost" in test.status()


def saturated(rng, samples):
    return np.clip(30 * noisy(rng, samples, 30).view(float), -1, 1).view(complex)


@pytest.mark.parametrize(
    ("sent", "change", "seen"),
    [
        ("", lambda rng, x: 0.01 * noise(rng, x.size) + 0.1, "no signal ("),
        ("", lambda rng, x: 0 * x, "no signal (silence"),
        (
            "",
            lambda rng, x: np.rint(0.6 * noise(rng, x.size).view(float)).view(complex),
            "no signal (",
        ),
        ("", lambda rng, x: x[:0], "no samples"),
        ("", lambda rng, x: noisy(rng, np.repeat(x, 2), 20), "no signal of ours"),
        (
            "",
            lambda rng, x: tone(20, 0.2, 0.2)(rng, noisy(rng, 0 * x, 0)),
            "narrow interference at",
        ),
        ("", lambda rng, x: impulses(40, count=5)(rng, noisy(rng, 0 * x, 0)), "5 impulses"),
        ("--modulation 64qam", saturated, "clipping"),
        (
            "",
            lambda rng, x: noisy(rng, x.imag + 1j * x.real, 20),
            "a spectrum with I and Q swapped",
        ),
        (
            "--preset long-echo",
            lambda rng, x: noisy(rng, x, 20),
            "another preset: use --preset long-echo",
        ),
        (
            "--preset small-block",
            lambda rng, x: noisy(rng, np.pad(x, (10**6, 0)), 20),
            "another preset: use --preset small-block",
        ),
        ("--preset 128,8,8,80", lambda rng, x: x, "3 preambles without headers"),
        (
            "--modulation 64qam",
            lambda rng, x: x + 0.4 * RMS * noise(rng, x.size),
            "3 headers without payloads",
        ),
    ],
)
def test_rx_says_what_it_saw(rng, sent, change, seen):
    vofdm_command("tx", "--test", "x.cf32", "--count", 3, *sent.split())
    rewrite("x.cf32", lambda samples: change(rng, samples))
    result = vofdm_command("rx", "--test", "x.cf32")
    assert result.returncode == 1
    assert f"Seen: {seen}" in result.stdout or f"; also {seen}" in result.stdout


def test_mistakes_destroy_nothing(folder):
    vofdm_command("tx", "in", "x.sigmf-meta")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert_refused(vofdm_command("tx", "in", "in", "--format", "cf32"), "same file")
    assert_refused(vofdm_command("tx", "x.sigmf-data", "x.sigmf-meta"), "same file")
    assert_refused(vofdm_command("rx", "x.sigmf-meta", "x.sigmf-data"), "same file")
    assert_refused(vofdm_command("tx", "in", "y.cf32", "--repeat", 0), "fill the disk")
    assert_refused(vofdm_command("tx", "y.cf32"), "FILE and DEST")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    "command",
    long_but(
        [0, 1, 2, 3, 4, 5],
        [
            "tx in y.cf32",
            "tx in y.sigmf-meta",
            "tx in y.sigmf",
            "tx in y.wav",
            "rx x.cf32 out",
            "ber --max-trials 5 --snr-db 0",
            "figures fig-3 --quick -o .",
        ],
    ),
)
def test_a_full_disk(folder, command):
    vofdm_command("tx", "in", "x.cf32")
    result = vofdm_command(*command.split(), max_file_size=5000)
    assert_refused(result, "File too large")
    assert {path.name for path in folder.iterdir() if path.suffix not in (".csv", ".resume")} == {
        "in",
        "x.cf32",
    }


def test_a_closed_pipe():
    with subprocess.Popen(
        [*VOFDM, "tx", "--test", "-", "--count", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.read(100)
        process.stdout.close()
        assert process.stderr.read() == b"vofdm tx: the pipe was closed\n"
    assert process.returncode == 141


def test_ctrl_c_keeps_what_arrived(folder):
    samples = vofdm_command("tx", "in", "-", text=False).stdout
    with subprocess.Popen(
        [*VOFDM, "rx", "-", "out", "--jsonl", "-"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdin.write(samples[: 8 * 2 * BURST])
        process.stdin.flush()
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert b"Missing bytes" in process.stderr.read()
    assert process.returncode == 130
    assert {path.name for path in folder.iterdir()} == {"in", "out.partial"}


def test_the_public_functions(folder, rng):
    place = vofdm.Endpoint(folder / "x.sigmf", "ci16", rate=2e6, freq=433e6)
    assert vofdm.send_file("in", place, "small-block", "16qam").packets == 10
    recording = vofdm.read_recording("x.sigmf")
    assert recording[1:] == (2e6, 433e6, "small-block")
    pieces = (noisy(rng, piece, 25) / 2 for piece in vofdm.read_chunks("x.sigmf"))
    vofdm.write_recording("y.sigmf-meta", pieces, recording.preset)
    assert vofdm.receive_file("y.sigmf-meta", folder / "out").success
    assert (folder / "out").read_bytes() == (folder / "in").read_bytes()
    vofdm.write_recording("z.wav", recording.samples[:30_000])
    outcome = vofdm.receive_file("z.wav", "part", "small-block")
    assert (outcome.success, "Missing bytes" in outcome.report) == (False, True)
    with pytest.raises(ValueError, match="past ±1"):
        vofdm.write_recording("loud.cs16", [3j])
    assert not (folder / "loud.cs16").exists()


@pytest.mark.parametrize("agc", [analog.agc2_cc, analog.agc3_cc])
def test_rx_names_an_agc_that_spoils_the_bursts(rng, agc):
    vofdm_command("tx", "--test", "x.cf32", "--count", 3, "--gap", 60_000)
    rewrite("x.cf32", lambda samples: np.array(run_chain(noisy(rng, samples, 30), agc()).data()))
    report = vofdm_command("rx", "--test", "x.cf32").stdout
    assert "an AGC, which lifts the noise" in report or "0 of 3 lost" in report
