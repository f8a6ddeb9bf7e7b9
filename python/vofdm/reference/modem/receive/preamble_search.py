"""Finds preambles by their repetition."""

import math

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import PREAMBLE_PERIODS

# The search takes the stream in slices, this many to a period of the preamble.
SLICES = 10
_WINDOW = (PREAMBLE_PERIODS - 1) * SLICES
# A score must pass six times what noise gives, within these bounds. Pilots repeat a little too.
_THRESHOLDS = (0.16, 0.25)
# A period after its peak, a preamble's score has fallen by a quarter. A tone's has not.
_MIN_FALL = 0.12


class PreambleSearch:
    """Scores how well the latest five periods repeat, and reports the peaks.

    Each slice has its own mean taken off and its own power divided out. So DC, the level,
    and whatever came before play no part, and nothing has to settle.
    """

    def __init__(self, fft_size: int) -> None:
        self._threshold = np.clip(6 / math.sqrt(fft_size), *_THRESHOLDS)
        self._matches = np.zeros(_WINDOW + 2 * SLICES - 1, complex)

    def advance(self, slices: Array) -> Array:
        """Take the last period again and then new slices, one a row.

        Returns the new slices that lie one period past the end of a preamble.
        """
        centred = slices - slices.mean(axis=1, keepdims=True)
        energy = power(centred).sum(axis=1)
        # What is left of pure DC is rounding, and that repeats too.
        energy[energy <= 1e-5 * power(slices).sum(axis=1)] = np.inf
        matches = np.sum(centred[SLICES:] * centred[:-SLICES].conj(), axis=1)
        matches = np.append(self._matches, matches / np.sqrt(energy[SLICES:] * energy[:-SLICES]))
        self._matches = matches[-self._matches.size :]

        score = np.abs(np.convolve(matches, np.ones(_WINDOW) / _WINDOW, "valid"))
        around = np.lib.stride_tricks.sliding_window_view(score, 2 * SLICES + 1)
        peak = around[:, SLICES]
        fallen = around[:, -1] < (1 - _MIN_FALL) * peak
        return np.flatnonzero((peak > self._threshold) & fallen & (around.argmax(axis=1) == SLICES))
