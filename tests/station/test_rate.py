"""The choice of mode alone, against the capacity of each constellation."""

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.reference.modem.format.resource_grid import ResourceGrid
from gnuradio.vofdm.station.rate import RateControl, needed_for
from support import MODULATIONS, points_of

GAPS_DB = {"qpsk": -0.8, "16qam": -1.2, "64qam": -1.8, "256qam": -2.4}


def steady(snr_db):
    control = RateControl(ResourceGrid(vofdm.Numerology()))
    control.forecast.add([snr_db] * 4)
    return control


def capacity(modulation, snr_db):
    """The mutual information of its two axes in Gaussian noise, by Gauss-Hermite quadrature."""
    levels = np.unique(points_of(modulation).real.round(12)) * 10 ** (snr_db / 20)
    nodes, weights = np.polynomial.hermite.hermgauss(60)
    distances = levels[:, None, None] - levels[:, None] + nodes
    confusion = np.log2(np.exp(nodes**2 - distances**2).sum(axis=1)) @ weights / np.pi**0.5
    return MODULATIONS[modulation] - 2 * confusion.mean()


@pytest.mark.parametrize("snr_db", range(-3, 25, 3))
def test_a_point_carries_the_best_capacity_less_the_gap(snr_db):
    control = steady(snr_db)
    level = snr_db + control.offset_db
    capacities = {name: capacity(name, level + gap) for name, gap in GAPS_DB.items()}
    modulation, bits = control.choice()
    # Its formula leans to Shannon's, which the gaps allow for.
    assert 0.96 * max(capacities.values()) < bits < 1.07 * capacities[modulation]


@pytest.mark.parametrize("snr_db", [0, 12, 25])
def test_a_frame_gets_the_fewest_symbols_that_carry_it(snr_db):
    control = steady(snr_db)
    size = control.frame_bytes(20)
    mode = control.data_mode(needed_for(size))
    assert mode.num_symbols == 20
    assert needed_for(size) <= control.carried(mode, snr_db) < needed_for(size + 1)


def test_failures_lower_the_offset_by_a_step_that_doubles_until_one_passes():
    control = steady(10)
    for turn in range(1, 4):
        control.learn(passed=[], failed=[1.0])
        assert control.offset_db == pytest.approx(-0.3 - 0.3 * (2**turn - 1))
    control.learn(passed=[1.0], failed=[])
    regained = -2.4 + 0.2 * (2.4 - 1)
    control.learn(passed=[], failed=[1.0])
    assert control.offset_db == pytest.approx(regained - 0.3)


def test_frames_far_from_their_threshold_teach_nothing():
    control = steady(10)
    control.learn(passed=[1.5], failed=[0.5])
    assert control.offset_db == -0.3


def test_the_offset_settles_at_a_receivers_true_threshold():
    control, offsets = steady(10), []
    for _ in range(400):
        passes = control.offset_db <= -0.7
        control.learn(passed=[1.0] * passes, failed=[1.0] * (not passes))
        offsets.append(control.offset_db)
    assert -0.7 - 0.3 < min(offsets[200:]) < max(offsets[200:]) < -0.65
