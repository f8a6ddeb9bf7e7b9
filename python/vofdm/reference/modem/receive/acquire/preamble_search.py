"""Finds preambles by delay and correlate, which needs neither the channel nor the carrier offset.

The stream is cut into slices y_i of Q/10 samples, each less its own mean. Then

    c_i = Σ_n y_i[n]·conj(y_{i−10}[n]) / (‖y_i‖·‖y_{i−10}‖),    score = |mean of the last 40 c_i|.

At the end of a preamble the score peaks at SNR / (1 + SNR). Since each slice is normalised alone,
DC, the level and whatever came before play no part, and nothing has to settle.
A preamble that has lost its start gives a plateau, and no peak. So a second score adds the last
20 c_i, where they are strong. Noise or a fade on a preamble's end would make that peak too early,
so it counts only while the power is steady.
After Schmidl and Cox, "Robust frequency and timing synchronization for OFDM", 1997.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....common.arrays import Array, power
from ...format.resource_grid import PREAMBLE_PERIODS

# Slices in a period. More place the peak more finely, and cost more time.
SLICES = 10
_WINDOW = (PREAMBLE_PERIODS - 1) * SLICES
# The threshold over noise's RMS score, 1/√F. Lower finds weaker bursts, and more false candidates.
_THRESHOLD = 6
# Its bounds. Lower, the pilots' own repetition would pass; higher, weak bursts would not.
_LEAST_THRESHOLD, _MOST_THRESHOLD = 0.16, 0.25
# How far the score must fall in a period. A preamble's falls by 0.25, and a tone's not at all.
_MIN_FALL = 0.12
# The last two periods add this share of what they score over that. Less leaves the peak to noise.
_RECENT_SHARE, _STRONG = 0.5, 0.5
# Slices before a peak that must all score less. With fewer, the plateau's end would be another.
_BEFORE = 2 * SLICES
# Slices after it in which the plain score may still peak, on that plateau.
_PLATEAU = 25
# The loudest period about a peak, over the quietest: 1 + 14/√F, or at least this. Lower takes the
# data's own scatter for noise.
_SCATTER, _LEAST_STEADY = 14, 1.4
# The slices in which that is looked for. More would reach into the silence before a cut preamble.
_STEADY_SLICES = 28


class PreambleSearch:
    def __init__(self, fft_size: int) -> None:
        self._threshold = np.clip(
            _THRESHOLD / math.sqrt(fft_size), _LEAST_THRESHOLD, _MOST_THRESHOLD
        )
        self._history = np.zeros(_WINDOW + _BEFORE + SLICES - 1, complex)
        self._steady = max(1 + _SCATTER / math.sqrt(fft_size), _LEAST_STEADY)
        self._energies = np.zeros(_STEADY_SLICES - 1)
        self._taken_until = -1  # up to this new slice, a peak is the last preamble's again

    def advance(self, slices: Array) -> Array:
        """The indices of the new slices that lie one period past the end of a preamble.

        Args:
            slices: the last period again, and then the new slices: (10 + new, Q/10).
        """
        correlations = np.append(self._history, slice_correlations(slices))
        self._history = correlations[-self._history.size :]
        energies = np.append(self._energies, slices[SLICES:].var(axis=1))
        self._energies = energies[-self._energies.size :]
        scores = window_scores(correlations)
        if_whole = self._is_peak(scores[_BEFORE - SLICES :], SLICES)
        if_cut = self._is_peak(scores + _recent_scores(correlations), _BEFORE)
        if_cut &= self._is_steady(energies)
        peaks = []
        for index in np.flatnonzero(if_whole | if_cut):
            if index > self._taken_until:
                peaks.append(index)
                self._taken_until = index + (_PLATEAU if if_cut[index] else SLICES)
        self._taken_until -= if_cut.size
        return np.array(peaks, int)

    def _is_steady(self, energies: Array) -> Array:
        """Whether any period's worth of the latest slices has much the same energy as any other."""
        periods = np.convolve(energies, np.ones(SLICES), "valid")
        latest = sliding_window_view(periods, _STEADY_SLICES - SLICES + 1)
        return latest.max(axis=1) < self._steady * latest.min(axis=1)

    def _is_peak(self, scores: Array, before: int) -> Array:
        """Whether each is the highest from so many slices `before` to a period after."""
        around = sliding_window_view(scores, before + SLICES + 1)
        middle = around[:, before]
        is_highest = around.argmax(axis=1) == before
        has_fallen = around[:, -1] < (1 - _MIN_FALL) * middle
        return (middle > self._threshold) & is_highest & has_fallen


def window_scores(correlations: Array, count: int = _WINDOW) -> Array:
    return np.abs(np.convolve(correlations, np.ones(count) / count, "valid"))


def _recent_scores(correlations: Array) -> Array:
    recent = window_scores(correlations[_WINDOW // 2 :], _WINDOW // 2)
    return _RECENT_SHARE * np.maximum(recent - _STRONG, 0)


def slice_correlations(slices: Array) -> Array:
    """c_i of each slice after the first period."""
    centred = slices - slices.mean(axis=1, keepdims=True)
    energy = power(centred).sum(axis=1)
    # What is left of pure DC is rounding, and that repeats too.
    energy[energy <= 1e-5 * power(slices).sum(axis=1)] = np.inf
    products = np.sum(centred[SLICES:] * centred[:-SLICES].conj(), axis=1)
    return products / np.sqrt(energy[SLICES:] * energy[:-SLICES])
