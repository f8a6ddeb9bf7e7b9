"""Error rates against the reference values of an independent model, and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from gnuradio.vofdm.reference.chain.detector_table import Detection
from gnuradio.vofdm.sim.bit_experiment import BitExperiment
from gnuradio.vofdm.sim.figures import CHANNELS
from gnuradio.vofdm.sim.theory import diversity_order
from support import MODULATIONS, long_but, random_taps, response_of, through_channel

pytestmark = pytest.mark.cpp


def rates(config, channel, snr_db, names, trials, baselines=False):
    experiment = BitExperiment(
        config, channel, snr_db, {name: Detection(name) for name in names}, baselines=baselines
    )
    errors = np.hstack(
        [experiment.run(batch) for batch in range(-(-trials // experiment.batch_size))]
    )
    return dict(zip(experiment.curves, errors.mean(axis=1) / experiment.units, strict=True))


@pytest.mark.parametrize(
    ("snr_db", "expected", "trials", "tolerance"),
    long_but(
        [0],
        [
            (5, (2.4e-2, 6.7e-3, 2.8e-3), 6000, 0.15),
            (10, (7.0e-3, 1.0e-3, 3.0e-4), 16000, 0.2),
            (15, (2.1e-3, 1.4e-4, 3.1e-5), 32000, 0.35),
        ],
    ),
)
def test_figure_9(snr_db, expected, trials, tolerance):
    channel = vofdm.Channel.random(4, 16, power=4)
    found = rates(
        vofdm.Config(256, 4, 16, 16), channel, snr_db, ["zf", "mmse", "ml", "pis"], trials, True
    )
    assert [found[name] for name in ("zf", "mmse", "ml")] == pytest.approx(expected, rel=tolerance)
    assert found["pis"] == pytest.approx(found["ml"], rel=0.05)
    snr = 4 * 10 ** (snr_db / 10)
    assert found["ofdm"] == pytest.approx((1 - np.sqrt(snr / (1 + snr))) / 2, rel=0.05)


@pytest.mark.parametrize(("snr_db", "expected"), [(2, 0.7), (5, 0.16), (10, 0.013), (15, 0.0014)])
def test_empty_sets_with_the_papers_radius(rng, snr_db, expected):
    kernels, noise_var = _backend.kernels("cpp"), 10 ** (-snr_db / 10)
    detector = kernels.Detector(256, 4, "bpsk", Detection(radius_rule="paper"))
    for _ in range(600):
        delays, gains = random_taps(rng, 4, 16)
        received = through_channel(rng, rng.choice([-1, 1], (256, 4)), delays, 2 * gains, noise_var)
        detector.set_channel(response_of(delays, 2 * gains, 1024), noise_var)
        detector.detect(kernels.Rotation(256, 4).to_spectrum(received), np.arange(256))
    assert detector.empty_sets / (600 * 256) == pytest.approx(expected, rel=0.35)


def test_ep_at_most_045_of_mmse():
    config = vofdm.Config(64, 16, 4, 60, "qpsk")
    found = rates(config, vofdm.Channel.random(4, 60), 14, ["mmse", "ep"], 4000, True)
    assert found["bound"] < found["ep"] <= 0.45 * found["mmse"]
    assert found["mmse"] == pytest.approx(6.5e-3, rel=0.2)


@pytest.mark.parametrize("snr_db", long_but([0, 1, 2, 3], [-2, 2, 6, 10, 14, 20]))
def test_pis_within_115_of_ml(snr_db):
    trials = 300 if snr_db < 12 else 5000
    found = rates(vofdm.Config(), vofdm.Channel.random(), snr_db, ["ml", "pis"], trials)
    assert 0 < found["pis"] <= 1.15 * found["ml"]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_a_flat_channel_meets_the_closed_form(modulation):
    config = replace(vofdm.Config(), modulation=modulation)
    found = rates(
        config, vofdm.Channel.fixed([3], [1j]), 3 * MODULATIONS[modulation], ["auto"], 128, True
    )
    assert [found["auto"], found["ofdm"]] == pytest.approx([found["bound"]] * 2, rel=0.05)


def test_the_rank_criterion_gives_the_papers_diversity_orders():
    assert [diversity_order(delays, 256, 8, 16) for delays in CHANNELS.values()] == [
        1,
        2,
        2,
        3,
        3,
        4,
    ]
