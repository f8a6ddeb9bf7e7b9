"""Mends a preamble that interference, or its removal, has spoilt."""

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import COMB, Frame

# A sample this many times the median distance from the other periods does not repeat.
_OUTVOTED = 30
_SAMPLED = 4
# Noise has a quarter of its power on the preamble's bins, and a tone is on one at most.
_ON_BINS, _LINES = 0.6, 1.5


def repaired(samples: Array, cfo: float) -> tuple[Array, float]:
    """Four periods, where the others outvote any sample that does not repeat, and their offset.

    That mends impulses, and the first samples of a burst while an AGC settles.
    """
    mean, turn = samples.mean(), phasor(cfo * np.arange(samples.size))
    periods = ((samples - mean) * turn.conj()).reshape(COMB, -1)
    parts = periods.view(float)
    middle = ((parts.sum(axis=0) - parts.max(axis=0) - parts.min(axis=0)) / 2).view(complex)
    distance = power(periods - middle)
    some = np.sort(distance.ravel()[::_SAMPLED])
    odd = distance > max(_OUTVOTED * some[some.size // 2], 1e-3 * power(middle).mean())
    if not odd.any():
        return samples, cfo
    periods = np.where(odd, middle, periods)
    cfo += np.angle(np.vdot(periods[:-1], periods[1:])) / (2 * np.pi * middle.size)
    return periods.ravel() * turn + mean, cfo


def is_preamble(frame: Frame, samples: Array, cfo: float) -> bool:
    """Whether they lie on several of the preamble's bins, and little between."""
    level = power(frame.all_bins.transform(samples * phasor(-cfo * np.arange(samples.size))))
    lines = level[::COMB]
    return bool(lines.sum() > _ON_BINS * level.sum() and lines.sum() ** 2 > _LINES * lines @ lines)
