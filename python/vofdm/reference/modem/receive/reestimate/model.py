"""What the channel estimator allows for in one branch. An attempt names one of the two rules."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...format.resource_grid import ResourceGrid
from ..track.received_burst import Branch
from ..track.taps import tap_delays

# The share of the noise below which an error is left. Less costs polynomials, taps and steps.
NEGLIGIBLE = 0.05
# The largest shift, in cycles a symbol. More follows faster motion, but fits more noise.
_STILL_SHIFT, _MOVING_SHIFT = 0.15, 0.7
# The same with guard blocks, which keep the data out of the pilots at higher speeds.
_GUARDED_SHIFT = 1.3
# In the full model, that shift over the RMS one that the preamble's ICI allows, and its limit.
_SPREAD_MARGIN, _WIDEST_SHIFT = 2, 1.6
# The full model's `overfit`. More keeps the decoder from being sure too soon, but slows it.
_OVERFIT = 4


class Model(NamedTuple):
    # Whether the channel changes within a symbol. One that does is estimated from nothing.
    moves: bool
    # The grid's largest shift, in cycles a symbol; and its taps before the prefix, and after it.
    max_shift: float
    taps_outside: tuple[int, int]
    # Whether late echoes, phase noise and impulses are taken out of the spectra.
    corrects_spectra: bool = False
    # What the estimate's error is multiplied by, since it is fitted to the data that it equalises.
    overfit: float = 1


ModelRule = Callable[[ResourceGrid, Branch], Model]


def plain_model(resources: ResourceGrid, branch: Branch) -> Model:
    """The delays that the preamble showed, and the usual shifts."""
    fastest = _GUARDED_SHIFT if resources.numerology.guard_blocks else _MOVING_SHIFT
    shift = fastest if branch.moving else _STILL_SHIFT
    return Model(branch.moving, shift, _taps_heard(resources, branch))


def full_model(resources: ResourceGrid, branch: Branch) -> Model:
    """The preamble confuses delays that are a period apart, so here the data decide among them.

    A moving channel has too many unknowns for that. It gets the shifts that its ICI allows.
    """
    if branch.moving:
        # An RMS shift ν makes ICI of (π·ν)²/3, which the preamble's noise includes.
        spread = math.sqrt(3 / 10 ** (branch.snr_db / 10)) / math.pi
        shift = min(max(_SPREAD_MARGIN * spread, _STILL_SHIFT), _WIDEST_SHIFT)
        taps = _taps_heard(resources, branch)
    else:
        shift, taps = _STILL_SHIFT, (resources.numerology.cp_len, resources.numerology.period)
    return Model(branch.moving, shift, taps, corrects_spectra=True, overfit=_OVERFIT)


def _taps_heard(resources: ResourceGrid, branch: Branch) -> tuple[int, int]:
    """How many before the prefix, and after it, leave out only a negligible power."""
    delays, prior_var = tap_delays(resources), branch.training.prior_var
    inward = prior_var[delays < 0], prior_var[delays >= resources.numerology.cp_len][::-1]
    least = NEGLIGIBLE * branch.training.noise_var
    early, late = (np.sum(np.cumsum(each) > least) for each in inward)
    return int(early), int(late)
