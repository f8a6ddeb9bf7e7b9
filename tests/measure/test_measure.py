"""vofdm probe and vofdm measure, and the functions under them."""

import json
import tracemalloc

import numpy as np
import pytest
from air import AIR_DELAYS, AIR_GAINS, noisy, over_the_air
from gnuradio import vofdm
from gnuradio.vofdm.cli import main
from scipy.special import erfc
from support import long_but, radio_command

CONFIG = vofdm.Config(128, 4, 16, 48, "qpsk")
SIZES = "-L 128 -M 4 -P 16 --cp-len 48 --modulation qpsk"
BURST = 800 + 8 * 700 + 1000
OWN_DETECTOR = """
import numpy as np
def invert(y, H, noise_var, points):
    return points[abs(np.linalg.solve(H, y[..., None]) - points).argmin(axis=-1)]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def probed(count, config=CONFIG):
    vofdm.send_probe("probe.sigmf", config, count)
    return vofdm.read_recording("probe.sigmf").samples


def saved(samples):
    samples.astype(np.complex64).tofile("heard.cf32")
    return "heard.cf32"


def command(capsys, text):
    status = main(text.split())
    return status, "".join(capsys.readouterr())


def test_on_a_flat_channel_the_rates_are_those_of_theory(backend, rng):
    """The capture's own noise is a good part of the whole, so a wrong count of it would show."""
    heard = saved(0.01 * over_the_air(rng, probed(6), 8, ([0], [1])))
    link = vofdm.measure_link(heard, CONFIG, [2, 6], ["mmse"], "known", backend=backend)
    theory = erfc(np.sqrt(10 ** np.array([0.2, 0.6]) / 2)) / 2
    for curve in ("mmse", "ofdm", "bound"):
        np.testing.assert_allclose(link[curve], theory, rtol=0.1)
    assert link.snr_db == pytest.approx(8 + 10 * np.log10(1.25), abs=0.3)
    assert (link.bursts, link.lost, link.cfo) == (12, 0, pytest.approx(0.0049, abs=2e-5))
    assert link.column("mmse", "total").tolist() == [6 * 8 * 8 * CONFIG.data_bytes] * 2


@pytest.mark.cpp
@pytest.mark.parametrize("estimator", ["auto", "dense"])
def test_the_saved_channel_replays_the_curves(capsys, rng, estimator):
    saved(over_the_air(rng, probed(24), 22))
    shared = f"--snr-db 4,8,12 --estimator {estimator}"
    status, said = command(capsys, f"measure heard.cf32 {SIZES} {shared} --save-channel air.npz")
    assert status == 0, said
    assert "K = 4, κ = 4 at M = 4; the best M is 4" in said
    channel = vofdm.Channel.from_file("air.npz")
    np.testing.assert_allclose(channel.delays, 0.8 * AIR_DELAYS, atol=0.02)
    np.testing.assert_allclose(abs(np.array(channel.gains)), abs(AIR_GAINS), atol=0.02)

    assert command(capsys, f"ber --channel-file air.npz {shared} --workers 0")[0] == 0
    measured, replayed = (vofdm.read_sweep(name).rows for name in ("measure.csv", "ber.csv"))
    assert [row["curve"] for row in measured[:4]] == ["mmse", "pis", "ofdm", "bound"]
    for ours, theirs in zip(measured, replayed, strict=True):
        assert [ours[key] for key in ("snr_db", "ebn0_db", "curve")] == [
            theirs[key] for key in ("snr_db", "ebn0_db", "curve")
        ]
        assert max(ours["ci_low"], theirs["ci_low"]) <= 1.001 * min(
            ours["ci_high"], theirs["ci_high"]
        )


def test_sigmf_needs_no_options_and_takes_a_users_detector(capsys, folder):
    (folder / "own.py").write_text(OWN_DETECTOR)
    assert command(capsys, f"probe probe.sigmf-meta --count 2 {SIZES}")[0] == 0
    status, said = command(
        capsys, "measure probe.sigmf-meta --detectors zf,own.py:invert --snr-db 5"
    )
    assert status == 0, said
    table = vofdm.read_sweep("measure.csv")
    assert table["invert"] == table["zf"] > 0.01
    assert (folder / "measure.png").read_bytes().startswith(b"\x89PNG")


def test_whole_sample_echoes_show_their_kappa(rng):
    heard = saved(over_the_air(rng, probed(2), 30, ([0, 5, 10], [0.8, 0.5j, 0.3])))
    assert "K = 3, κ = 1 at M = 4; the best M is 16" in str(vofdm.measure_link(heard, CONFIG, 10))


def test_a_capture_may_start_anywhere_and_lose_bursts(rng):
    heard = over_the_air(rng, probed(20), 30, ([0, 2.5], [0.9, 0.3]))
    heard[5 * BURST : 8 * BURST] = 0
    overflows = [np.arange(300) + burst * BURST + at for burst, at in ((11, 3000), (14, 6500))]
    with pytest.warns(UserWarning, match="2 bursts were left out"):
        link = vofdm.measure_link(saved(np.delete(heard, overflows)[2000:-3000]), CONFIG, 25)
    assert (link.bursts, link.lost) == (33, 5)
    assert link["pis"] == link["ofdm"] == 0


def test_an_snr_above_the_captures_own_is_not_passed_off(rng):
    heard = saved(over_the_air(rng, probed(3), 11))
    with pytest.warns(UserWarning, match=r"16, 20 dB is above the capture's own, 1[12]\.\d dB"):
        link = vofdm.measure_link(heard, CONFIG, [8, 16, 20])
    assert link.column("pis", "snr_db") == pytest.approx([8, 12], abs=0.6)


def test_a_channel_that_changes_is_said_to(rng):
    sent = probed(4)
    halves = (sent[: 4 * BURST], ([0, 4], [0.8, 0.6])), (sent[4 * BURST :], ([0, 9], [0.8, 0.6j]))
    heard = np.concatenate([over_the_air(rng, half, 25, paths) for half, paths in halves])
    with pytest.warns(UserWarning, match="all 8 bursts, and the paths of the 4"):
        link = vofdm.measure_link(saved(heard), CONFIG, 10)
    assert link.channel.delays == pytest.approx([0, 3.2], abs=0.02)


@pytest.mark.cpp
def test_memory_does_not_grow_with_the_capture():
    peaks = []
    for count in (60, 180):
        vofdm.send_probe("probe.cf32", CONFIG, count)
        tracemalloc.start()
        assert vofdm.measure_link("probe.cf32", CONFIG, 10, "zf", "dense").bursts == 2 * count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 2e6  # of 14 MB more


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "L·M = 512, and not 2048"),
        (f"{SIZES} -L 64 -P 8 --cp-len 24", "L·M = 512, and not 256"),
        (f"{SIZES} -L 64 -M 8 -P 8", "not a probe of the sizes --num-blocks 64 --block-size 8"),
        (f"{SIZES} --cp-len 44", "not a probe of the sizes"),
        (f"{SIZES} --cp-len 64", "not a probe of the sizes"),
        (f"{SIZES} --modulation bpsk", "not a probe of the sizes"),
        (f"{SIZES} --swap-iq", "I and Q swapped"),
    ],
)
def test_wrong_options_are_named(capsys, rng, folder, options, cause):
    saved(over_the_air(rng, probed(3), 15))
    status, said = command(capsys, f"measure heard.cf32 {options}")
    assert (status, cause in said, (folder / "measure.csv").exists()) == (2, True, False), said


@pytest.mark.cpp
def test_other_recordings_are_named(capsys, rng):
    saved(over_the_air(rng, probed(3), 15))
    noisy(rng, np.zeros(50_000), 20).astype(np.complex64).tofile("noise.cf32")
    np.fromfile("heard.cf32", np.complex64)[: BURST + 2000].tofile("short.cf32")
    np.zeros(0).tofile("empty.cf32")
    for name in ("packets.cf32", "packets.sigmf"):
        command(capsys, f"tx --test {name} --count 3 --preset short")
    for text, status, cause in [
        ("measure packets.cf32", 2, "packets of the modem, preset short; use vofdm rx"),
        ("measure packets.sigmf", 2, "modem's packets"),
        (
            "measure probe.sigmf -M 8",
            2,
            "of the sizes --num-blocks 128 --block-size 4 --num-pilots 16",
        ),
        ("measure noise.cf32", 2, "no signal"),
        ("measure empty.cf32", 2, "empty"),
        (f"measure short.cf32 {SIZES}", 2, "record for longer"),
        ("measure probe.sigmf --save-channel air.csv", 2, "ends in .npz"),
        ("measure probe.sigmf -o probe.sigmf", 2, "same file"),
        ("probe endless.cf32 --count 0", 2, "fill the disk"),
        ("rx heard.cf32 out", 1, "use vofdm measure"),
        ("rx --test probe.sigmf", 1, "use vofdm measure"),
    ]:
        result = command(capsys, text)
        assert (result[0], cause in result[1]) == (status, True), (text, result)


def test_ber_takes_the_paths_that_rx_logged(capsys, rng, folder):
    bursts = [np.pad(vofdm.encode_packet(bytes(300)), 500)] * 3
    saved(0.01 * over_the_air(rng, np.concatenate(bursts), 30))
    command(capsys, "rx --test heard.cf32 --jsonl log.jsonl")
    channel = vofdm.Channel.from_file("log.jsonl")
    np.testing.assert_allclose(channel.delays, AIR_DELAYS, atol=0.05)
    np.testing.assert_allclose(abs(np.array(channel.gains)), abs(AIR_GAINS), atol=0.02)

    taps = ",".join(f"{0.8 * d}:{g}" for d, g in zip(channel.delays, channel.gains, strict=True))
    shared = "--snr-db 6 --max-trials 64 --workers 0"
    assert command(capsys, f"ber --channel-file log.jsonl {shared} -o logged.csv")[0] == 0
    assert command(capsys, f"ber --taps {taps} {shared}")[0] == 0
    assert vofdm.read_sweep("logged.csv")["pis"] == vofdm.read_sweep("ber.csv")["pis"]

    log = (folder / "log.jsonl").read_text()
    (folder / "windows.txt").write_text(log, "utf-16", newline="\r\n")
    assert vofdm.Channel.from_file("windows.txt") == channel
    second = json.loads(log.splitlines()[1])["delays"]
    assert vofdm.Channel.from_file("log.jsonl", row=1).delays[-1] == second[-1] - second[0]
    (folder / "log.jsonl").write_text(log[:-30])
    with pytest.raises(ValueError, match="line 3 is not a packet"):
        vofdm.Channel.from_file("log.jsonl")


@pytest.mark.cpp
@pytest.mark.parametrize("radio", long_but([0], ["uhd:board=sbx", "soapy:driver=lime"]))
def test_between_two_radios(monkeypatch, radio):
    monkeypatch.setenv("STAND_IN_AIR", "air")
    shared = f"{radio} --freq 433.92e6 --rate 2e6 {SIZES}"
    for text in (f"probe {shared} --count 8", f"measure {shared} --snr-db 10 --save-channel a.npz"):
        result = radio_command(text)
        assert result.returncode == 0, result.stderr
    channel, table = vofdm.Channel.from_file("a.npz"), vofdm.read_sweep("measure.csv")
    strong = np.array(channel.delays)[abs(np.array(channel.gains)) > 0.3]
    np.testing.assert_allclose(1.25 * (strong - strong[0]), [0, 6.4, 23.7], atol=0.3)
    assert table.column("pis", "channels") >= 7 * 8
    assert table["pis"] < table["ofdm"] / 2
