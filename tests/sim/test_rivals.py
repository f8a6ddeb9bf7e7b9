"""Sweeps on paths that move, the rival waveforms, the amplifier and the peaks."""

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.sim.amplifier import oversampled, rapp
from gnuradio.vofdm.sim.theory import awgn_ber
from support import vofdm_command

RIVALS = ["ofdm", "single-carrier", "afdm"]
SMALL = vofdm.Config(8, 32, 0, 4, "qpsk")
EVA = vofdm.Channel.profile("EVA", 0.96e6).rounded().varying(0, 1.983, "single")


def sweep(config, channel, snr_db, detectors, estimator="known", trials=256, **options):
    options |= {"stop": vofdm.Stop(10**9, 1, trials), "workers": 0}
    return vofdm.sweep_bits(config, channel, snr_db, detectors, estimator, **options)


@pytest.mark.cpp
def test_all_waveforms_tie_on_one_path():
    table = sweep(SMALL, vofdm.Channel.fixed([2], [1j], [0.004]), 5, ["mmse"], waveforms=RIVALS)
    assert table.curves == ["mmse", *RIVALS, "bound"]
    for curve in table.curves:  # of 4900 errors, so 5 deviations are 7%
        assert table[curve] == pytest.approx(awgn_ber(10**0.5, "qpsk"), rel=0.07)


@pytest.mark.cpp
def test_on_still_paths_ofdm_has_its_closed_form_and_the_others_do_better():
    channel = vofdm.Channel.fixed([0, 1], [0.75, 0.65j])
    table = sweep(SMALL, channel, 10, ["mmse"], waveforms=RIVALS)
    levels = abs(vofdm.frequency_response(channel.delays, channel.gains, 256)) ** 2
    assert table["ofdm"] == pytest.approx(awgn_ber(10 * levels, "qpsk").mean(), rel=0.07)
    for curve in ("single-carrier", "afdm"):
        assert table[curve] == pytest.approx(table["mmse"], rel=0.15)


@pytest.mark.cpp
def test_ep_nears_the_bound_and_helps_a_rival_too():
    table = sweep(
        vofdm.Config(16, 64, 0, 4, "qpsk"), EVA, 10, ["mmse", "ep"], trials=128, waveforms=["ofdm"]
    )
    assert table["ep"] < 0.65 * table["mmse"] and table["ofdm ep"] < 0.85 * table["ofdm mmse"]
    assert table["bound"] < table["ep"] < 3 * table["bound"]


@pytest.mark.cpp
@pytest.mark.long
@pytest.mark.parametrize(
    ("pilots", "estimator", "most"), [(0, "known", [1.5e-2, 1.2e-3]), (5, "auto", [2.6e-2, 4e-3])]
)
def test_the_error_rates_of_the_manual(pilots, estimator, most):
    config = vofdm.Config(16, 64, pilots, 4, "qpsk", "embedded")
    table = sweep(config, EVA, [10, 14], ["ep"], estimator, 20_000, baselines=False)
    assert (table.column("ep", "ci_low") < most).all()


def test_a_table_says_whose_estimate_a_rival_had_and_what_ignored_the_shifts():
    table = sweep(vofdm.Config(64, 32, 5, 4, "qpsk", "embedded"), EVA, 20, ["ep"], "auto", 1)
    assert [row["estimator"] for row in table.rows[:2]] == ["wiener", "wiener of V-OFDM"]
    with pytest.warns(UserWarning, match="zf ignores"):
        table = sweep(vofdm.Config(256, 8, 0, 4), EVA, 20, ["zf"], trials=1, baselines=False)
    assert table.rows[0]["detector"] == "zf without shifts"


@pytest.mark.cpp
def test_nmse_counts_the_whole_symbol(tmp_path):
    config = vofdm.Config(16, 64, 5, 4, "qpsk", "embedded")
    table = vofdm.sweep_estimators(config, EVA, 14, stop=vofdm.Stop(max_trials=128), workers=0)
    assert table["bound"] < table["wiener"] < 0.015 < 0.04 < table["threshold"]
    table.write_csv(tmp_path / "nmse.csv")
    assert vofdm.read_sweep(tmp_path / "nmse.csv").counted == "NMSE"


def test_the_amplifier_and_its_oversampling():
    tone = np.exp(2j * np.pi * -3 * np.arange(64) / 64)
    np.testing.assert_allclose(oversampled(tone[::4]), tone, atol=1e-12)
    np.testing.assert_allclose(
        rapp(np.array([1e-3j, 2, 1e6]), 20 * np.log10(2)), [1e-3j, 2**0.75, 2], rtol=1e-9
    )


@pytest.mark.cpp
def test_the_amplifier_hurts_a_single_carrier_least():
    config, channel = vofdm.Config(64, 16, 0, 4, "16qam"), vofdm.Channel.fixed([0], [1])
    options = {"trials": 1, "waveforms": RIVALS[:2], "back_off_db": 1}
    table = sweep(config, channel, 25, ["mmse"], **options)
    assert table["single-carrier"] < table["ofdm"] / 2 and table["mmse"] > 1e-3


def test_ofdms_peaks_follow_the_usual_approximation():
    peaks = vofdm.measure_peaks(vofdm.Config(8, 32, 0, 16, "qpsk"), symbols=400)
    # Oversampled, N bins peak as about 2.8·N independent samples do (van Nee and de Wild).
    expected = 10 * np.log10(-np.log(1 - 0.5 ** (1 / (2.8 * 256))))
    median = {name: np.median(each) for name, each in peaks.peaks_db.items()}
    assert median["ofdm"] == pytest.approx(expected, abs=0.35)
    assert median["single-carrier"] + 1 < median["vofdm"] < median["ofdm"]


def test_the_command_shows_that_an_amplifier_spills(tmp_path):
    def spill(*words):
        result = vofdm_command("peaks", "--waveforms", "ofdm", "--symbols", 9, *words, cwd=tmp_path)
        return float(result.stdout.splitlines()[2].split()[-1])

    assert spill("--back-off-db", 2) > spill() + 8
    assert (tmp_path / "peaks.png").exists()
