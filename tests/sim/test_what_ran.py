"""Every estimate, table and plot says what really ran; and the sweep of estimators."""

import json

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.cli import main
from support import ROOT, long_but, vofdm_command

LARGE, FEW = vofdm.Config(4096, 16, 2048, 64, pilot_kind="flat"), vofdm.Stop(max_trials=4)
TAPS = vofdm.Channel.fixed([0, 9, 30], [0.8, 0.5j, 0.33])


def received(config, channel, backend):
    data = np.ones((config.num_blocks - config.num_pilots, config.block_size))
    samples = vofdm.modulate(vofdm.insert_pilots(data, config), config.cp_len)
    heard = channel.apply(samples, 20, config=config, backend=backend)
    return vofdm.demodulate(heard, config.num_blocks, config.block_size, config.cp_len)


def test_an_estimate_says_whether_it_was_refitted(backend):
    Y = received(LARGE, TAPS, backend)
    auto, plain, refitted = (
        vofdm.estimate_channel(Y, LARGE, 3, *options, backend=backend)
        for options in (("auto",), ("approx",), ("approx", True))
    )
    assert [each.method for each in (auto, plain, refitted)] == ["approx+refit", "approx", "approx"]
    assert [each.refitted for each in (auto, plain, refitted)] == [True, False, True]
    assert plain.samples_read < 4000 < auto.samples_read == refitted.samples_read == 32768
    np.testing.assert_allclose(auto.gains, refitted.gains)


def test_a_new_seed_makes_no_new_estimator(backend, monkeypatch):
    config, made, make = vofdm.Config(1024, 8, 512, 40), [], _backend.estimator
    Y = received(config, TAPS, backend)
    monkeypatch.setattr(_backend, "estimator", lambda *given: made.append(0) or make(*given))
    gains = [
        vofdm.estimate_channel(Y, config, 3, "approx", seed=n, backend=backend).gains
        for n in (1, 2, 1)
    ]
    assert len(made) == 1
    assert gains[0].tolist() == gains[2].tolist() != gains[1].tolist()


@pytest.mark.cpp
def test_two_estimators_that_differ_are_not_called_the_same():
    table = vofdm.sweep_estimators(LARGE, TAPS, 20, ["auto", "approx"], stop=FEW, workers=0)
    assert [row["estimator"] for row in table.rows] == ["approx+refit", "approx", "least squares"]
    assert table["auto"] == pytest.approx(table["bound"], rel=0.01)
    assert "auto as approx+refit" in str(table)
    assert "auto (approx+refit)" in [each.get_label() for each in table.plot().axes[0].lines]


def test_the_nmse_has_its_closed_forms(backend, tmp_path):
    def half(Y, config):
        return TAPS.delays, 0.5 * np.array(TAPS.gains), 0

    def every_tap(Y, config):
        return range(32), np.fft.ifft(vofdm.pilot_response(Y, config))[:32], 0

    config, channel = vofdm.Config(32, 4, 16, 31, pilot_kind="flat"), TAPS
    table = vofdm.sweep_estimators(
        config, channel, [10, 20], [half, every_tap], workers=0, backend=backend
    )
    each_unknown = np.array([0.1, 0.01]) / 64 / channel.power
    # Four standard errors of 200 trials.
    assert table["bound"] == pytest.approx(3 * each_unknown, rel=4 / 600**0.5)
    assert table["every_tap"] == pytest.approx(32 * each_unknown, rel=4 / 6400**0.5)
    assert table["half"] == pytest.approx([0.25] * 2)
    table.write_csv(tmp_path / "t.csv")
    assert vofdm.read_sweep(tmp_path / "t.csv").plot().axes[0].get_ylabel() == "NMSE"


def test_the_command_nmse(tmp_path):
    options = (
        "nmse --taps 0:1,2.5:0.5j --estimators dense,paths --snr-db 20 --max-trials 9 --workers 0"
    )
    assert vofdm_command(*options.split(), cwd=tmp_path).returncode == 0
    table = vofdm.read_sweep(tmp_path / "nmse.csv")
    assert table["bound"] < table["paths"] < table["dense"] / 10


CHANNELS = [
    (vofdm.Channel.fixed([0, 2.72], [0.857, 0.514j]), 12),
    (vofdm.Channel.fixed([0, 3.1], [0.857, 0.514j]), 12),
    (vofdm.Channel.fixed([0.5], [1]), 10),
    (vofdm.Channel((0, 7.2, 18.9), (0.7, 0.5, 0.5), fading=True), 14),
    *((vofdm.Channel.random(count, 60), snr_db) for count in (1, 4, 8) for snr_db in (2, 10)),
]


@pytest.mark.cpp
@pytest.mark.parametrize(("channel", "snr_db"), long_but([0, 1, 7], CHANNELS))
def test_knowing_the_number_of_paths_never_hurts(sized, channel, snr_db):
    """`./run bench estimators` sweeps more."""
    config, stop = vofdm.Config(modulation="qpsk"), vofdm.Stop(10**9, 1, sized(256, 2048))
    options = {"baselines": False, "stop": stop, "workers": 0}
    auto, *named = (
        vofdm.sweep_bits(config, channel, snr_db, "pis", each, **options).rows[0]["errors"]
        for each in ("auto", "dense", "paths", "full")
    )
    assert auto <= 1.3 * min(named)


def test_a_table_names_the_search_and_counts_its_work(backend, tmp_path):
    printed = vofdm.Detection(radius=1e3, search="paper")
    detectors = {"printed": printed, "pis": "pis", "auto": "auto", "mmse": "mmse"}
    table = vofdm.sweep_bits(
        vofdm.Config(32, 8, 8, 30),
        TAPS,
        20,
        detectors,
        "dense",
        stop=FEW,
        workers=0,
        backend=backend,
    )
    table.write_csv(tmp_path / "t.csv")
    rows = vofdm.read_sweep(tmp_path / "t.csv").rows
    assert [row["detector"] for row in rows] == [
        "pis/paper",
        "pis/pruned",
        "pis/pruned",
        "mmse",
        "zf",
        "",
    ]
    # Rows touch the entries m, m − 1 and m − 6, so 3, 5, 6, 7 and then all 8 are in use.
    assert rows[0]["candidates"] == 8 * 8 + 8 + 32 + 64 + 128 + 4 * 256
    assert rows[3]["candidates"] == 0 < rows[1]["candidates"] < 64
    assert {(row["estimator"], row["samples_read"]) for row in rows[:5]} == {("dense", 64)}


def test_a_point_without_errors_is_an_upper_limit():
    table = vofdm.sweep_bits(vofdm.Config(), TAPS, [0, 40], "mmse", stop=FEW, workers=0)
    clean = table.rows[3]
    # Poisson's 97.5% bound for none, of clusters of a block's 8 bits.
    assert clean["ci_high"] == pytest.approx(-np.log(0.025) * 8 / clean["total"])
    assert "errors at most 8 at a time" in clean["bound_assumes"]
    assert clean["bound_assumes"] in str(table)
    axes = table.plot().axes[0]
    assert "no errors: upper limit" in [each.get_text() for each in axes.get_legend().get_texts()]
    assert axes.containers[0].lines[0].get_xydata().tolist() == [[40, clean["ci_high"]]]


@pytest.mark.cpp
def test_ofdm_gets_each_detector_too(tmp_path):
    ofdm, state = vofdm.Numerology(256, 1, 32, 32), tmp_path / "state"
    given = (vofdm.Channel.random(4, 12), 4, ofdm, "qpsk", "ldpc-1/2", ["mmse", "auto"])
    options = {"payload_size": 60, "stop": vofdm.Stop(max_trials=25), "workers": 0, "resume": state}
    table = vofdm.sweep_packets(*given, **options)
    assert 0 < table["mmse ldpc-1/2"] == table["OFDM mmse ldpc-1/2"]
    assert table["V-OFDM ldpc-1/2"] == table["OFDM ldpc-1/2"]
    assert table.curves[-1] == "Shannon ldpc-1/2"

    # Version 1.2 kept one OFDM curve, of "auto".
    saved = json.loads(state.read_text())
    del saved["results"][0]["OFDM mmse ldpc-1/2"]
    state.write_text(json.dumps(saved | {"format": 1}))
    assert str(vofdm.sweep_packets(*given, **options)) == str(table)


def test_a_csv_of_version_1_2_opens():
    row = vofdm.read_sweep(ROOT / "tests/data/1.2/bits.csv").rows[0]
    assert (row["curve"], row["ebn0_db"], row["detector"]) == ("mmse", 2, "")
    assert np.isnan(row["candidates"])


@pytest.mark.cpp
def test_the_figures_of_work(tmp_path):
    assert (
        main(
            [
                "figures",
                "theorem-1",
                "sifft-samples",
                "--quick",
                "--workers",
                "0",
                "-o",
                str(tmp_path),
            ]
        )
        == 0
    )
    lines = (tmp_path / "theorem-1.csv").read_text().splitlines()
    printed = [
        float(line.split(",")[3]) for line in lines if line.startswith("ρ") and "printed" in line
    ]
    theorem = 3 * 16 * 2**3
    assert theorem < printed[-1] < 1.5 * theorem < printed[0]
    rows = [line.split(",") for line in (tmp_path / "sifft-samples.csv").read_text().splitlines()]
    by_size = [float(row[3]) for row in rows if row[0] == "approx" and row[2] == "4"]
    assert by_size[5] < 3 * by_size[0]  # of a thousand times as many
