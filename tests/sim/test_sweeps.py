import csv
import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.cli import demo, main
from gnuradio.vofdm.sim.figures import Effort, _rms_error
from gnuradio.vofdm.sim.packet_experiment import PacketExperiment
from gnuradio.vofdm.sim.sweep import measure
from gnuradio.vofdm.sim.tally import Tally
from scipy.special import erfc
from support import ROOT, VOFDM, assert_refused, vofdm_command

SWEEP = [
    "ber",
    "-L",
    "32",
    "-M",
    "4",
    "-P",
    "8",
    "-D",
    "15",
    "--snr-db",
    "-2:10:6",
    "--min-errors",
    "3000",
    "--detectors",
    "zf,ep",
]


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("ber") / "one.csv"
    assert vofdm_command(*SWEEP, "-o", path, "--workers", 1).returncode == 0
    return path


def test_the_csv_and_plot(expected):
    rows = rows_of(expected)
    assert [(row["snr_db"], row["curve"]) for row in rows] == [
        (snr, curve) for snr in ("-2", "4", "10") for curve in ("zf", "ep", "ofdm", "bound")
    ]
    assert all(float(row["ci_low"]) < float(row["rate"]) < float(row["ci_high"]) for row in rows)
    assert all(float(row["errors"]) >= 3000 for row in rows if row["curve"] != "bound")
    assert int(rows[0]["channels"]) < int(rows[-1]["channels"])
    assert expected.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_any_number_of_workers_gives_the_same_numbers(expected, tmp_path):
    vofdm_command(*SWEEP, "-o", tmp_path / "three.csv", "--workers", 3)
    assert rows_of(tmp_path / "three.csv") == rows_of(expected)


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_numbers(expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        result = vofdm_command(
            *SWEEP, "-o", tmp_path / "dask.csv", "--dask", cluster.scheduler_address
        )
    assert result.returncode == 0, result.stderr
    assert rows_of(tmp_path / "dask.csv") == rows_of(expected)


@pytest.mark.cpp
def test_ctrl_c_and_resume(tmp_path):
    sweep = [*SWEEP, "--min-errors", "999999999", "--max-trials", "1024", "--workers", "1", "-o"]
    state = tmp_path / "cut.csv.resume"
    with subprocess.Popen(
        [*VOFDM, *sweep, tmp_path / "cut.csv"], stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        while not state.exists() and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert list(tmp_path.iterdir()) == [state]
    assert_refused(vofdm_command(*sweep, tmp_path / "cut.csv", "--seed", 1), "other options")
    assert "resuming" in vofdm_command(*sweep, tmp_path / "cut.csv").stderr
    vofdm_command(*sweep, tmp_path / "whole.csv")
    assert rows_of(tmp_path / "cut.csv") == rows_of(tmp_path / "whole.csv")
    assert not state.exists()


def test_intervals_cover_the_truth_when_errors_cluster(rng):
    covered = 0
    for _ in range(400):
        tally = Tally(1000)
        tally.add(rng.binomial(1000, np.exp(-rng.exponential(30, 1000)) / 2).astype(float))
        low, high = tally.interval()
        covered += low < 0.5 / 31 < high
    assert 0.93 < covered / 400 < 0.995


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--snr-db 5:0:1", "--snr-db"),
        ("--detectors magic", "magic"),
        ("--profile EVA", "--sample-rate"),
        ("--plot a.doc", ".png"),
    ],
)
def test_bad_options(tmp_path, options, word):
    assert_refused(vofdm_command("ber", *options.split(), cwd=tmp_path), word)
    assert not list(tmp_path.iterdir())


@pytest.mark.cpp
def test_figures(tmp_path, monkeypatch, sized):
    stop = vofdm.Stop(max_trials=sized(600, 6000))
    monkeypatch.setattr(Effort, "measure", lambda self, each, _: measure(each, stop, self.pool))
    assert main(["figures", "table-1", "fig-8", "--workers", "0", "-o", str(tmp_path)]) == 0
    assert len(rows_of(tmp_path / "table-1.csv")) == 28
    rates = {
        (row["curve"], row["x"]): float(row["rate"]) for row in rows_of(tmp_path / "fig-8.csv")
    }
    assert rates["PIS widened", "5"] < rates["PIS widened", "1"] < rates["PIS widened", "0"]
    held = "PIS as printed, r held at κ = 4"
    assert rates[held, "5"] > 2 * rates[held, "3"]


def test_the_error_of_sifft_that_figure_3_plots(backend):
    assert _rms_error(2**14, 4, np.inf, "exact", 3, 0, backend) < 1e-4


@pytest.mark.cpp
def test_demo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(demo, "Stop", lambda max_trials: vofdm.Stop(max_trials=500))
    assert main(["demo"]) == 0
    result = capsys.readouterr()
    mmse, pis, ofdm = map(float, result.out.split("\n      12")[1].split()[:3])
    assert pis < mmse < ofdm
    assert (tmp_path / "vofdm-demo.png").exists()
    assert "K = 4, κ = 8 at M = 8" in result.out
    assert "warning" not in result.err  # so the sparse IFFT ran, and PIS decided every block
    assert (tmp_path / "vofdm-demo-link.png").exists()


def test_eb_n0_gives_the_textbook_curve(tmp_path):
    still = vofdm.Channel.fixed([0], [1])
    for modulation in ("bpsk", "qpsk"):
        config = vofdm.Config(modulation=modulation)
        table = vofdm.sweep_bits(
            config, still, None, "zf", "known", ebn0_db=[0, 4], stop=vofdm.Stop(3000), workers=0
        )
        assert table["zf"] == pytest.approx(erfc(10 ** (np.array([0, 4]) / 20)) / 2, rel=0.06)
    table.write_csv(tmp_path / "t.csv")
    assert vofdm.read_sweep(tmp_path / "t.csv").column("zf", "snr_db") == pytest.approx(
        [3.01, 7.01], abs=0.01
    )
    assert table.plot().axes[0].get_xlabel() == "Eb/N0 (dB)"


@pytest.mark.cpp
def test_eb_n0_counts_the_code_rate(tmp_path):
    options = (
        "--packets --payload 100 --taps 0:1 --ebn0-db 7 --code-rates none,1/2 --max-trials 200"
    )
    vofdm_command("ber", *options.split(), cwd=tmp_path)
    table = vofdm.read_sweep(tmp_path / "ber.csv")
    snrs = [table.column(f"V-OFDM {rate}", "snr_db")[0] for rate in ("none", "1/2")]
    assert snrs == pytest.approx([7 + 10 * np.log10(1.6), 7 + 10 * np.log10(0.8)], abs=1e-3)
    # 832 bits, each wrong with a chance of Q(√(2 Eb/N0)) = 7.7e-4 at best.
    assert 0.4 < table["V-OFDM none"] < 0.7


BITS = "-L 32 -M 4 -P 8 -D 15 --max-trials 3000 --min-errors 999999"
CODED = "--code-rates ldpc-3/4 --detectors mmse,auto --max-trials 120 --min-errors 999"


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("version", "name", "options"),
    [
        ("1.0", "bits", f"{BITS} --snr-db 2,6"),
        ("1.0", "packets", "--packets --payload 20 --snr-db 4 --code-rates none --max-trials 400"),
        ("1.2", "bits", f"{BITS} --ebn0-db 2,6"),
        ("1.2", "packets", f"--packets --payload 20 --snr-db 1 {CODED}"),
    ],
)
def test_the_files_of_earlier_versions_open_and_resume(tmp_path, version, name, options):
    kept = ROOT / "tests/data" / version
    shutil.copy(kept / f"{name}.csv.resume", tmp_path)
    result = vofdm_command("ber", *options.split(), "--workers=0", "-o", tmp_path / f"{name}.csv")
    assert "resuming" in result.stderr
    old, new = (vofdm.read_sweep(folder / f"{name}.csv") for folder in (kept, tmp_path))
    assert np.isnan(old.column(old.curves[0], "ebn0_db")).all() == (version == "1.0")
    assert old.curves == [curve for curve in new.curves if curve in old.curves]
    for curve in old.curves:
        # The trials that remain get today's estimator, which makes slightly fewer errors.
        assert new[curve] == pytest.approx(old[curve], rel=0.01 if name == "bits" else 0.1)


def test_shannons_limit_on_one_rayleigh_path_has_its_closed_form():
    link = PacketExperiment(vofdm.PRESETS["default"], vofdm.Channel.random(1, 0), 3)
    needed = 0.8 * (2 ** (8000 / (0.8 * 13840)) - 1)
    assert link.outages("1/2", 4000).mean() == pytest.approx(
        1 - np.exp(-needed / 10**0.3), abs=0.02
    )


@pytest.mark.cpp
def test_no_modem_beats_shannons_limit():
    options = {"code_rates": ["ldpc-1/2"], "stop": vofdm.Stop(max_trials=75), "workers": 0}
    table = vofdm.sweep_packets(vofdm.Channel.random(4, 12), [-1], **options)
    assert (
        0.1 < table["Shannon ldpc-1/2"][0] < min(table["V-OFDM ldpc-1/2"], table["OFDM ldpc-1/2"])
    )
