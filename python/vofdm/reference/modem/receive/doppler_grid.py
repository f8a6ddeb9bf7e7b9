"""The channel over a burst as gains on a grid of Doppler shifts and delays: OTFS's view of it."""

import math

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import Frame
from . import leakage

# Taps beyond each end of the prefix, for the skirts of paths that lie between samples.
_MARGIN = 8
_STEPS = 64


class DopplerGrid:
    """Gains are indexed (shift, delay). A shift is in cycles a symbol; time 0 is the preamble."""

    def __init__(self, frame: Frame, num_symbols: int, reach: float, tail: int) -> None:
        """`reach` is the largest shift, and `tail` the taps that echoes need past the prefix."""
        sizes = frame.numerology
        self._frame, self.num_symbols = frame, num_symbols
        # The grid repeats in time, so it is longer than the burst. FFTs like these sizes.
        least = 1.25 * num_symbols + 2
        self.period = min(
            base << max(math.ceil(math.log2(least / base)), 0) for base in (4, 5, 6, 7)
        )
        self._index = np.arange(-math.ceil(reach * self.period), math.ceil(reach * self.period) + 1)
        self.shifts = self._index / self.period
        margin = min(_MARGIN, sizes.cp_len // 2)
        self.delays = np.arange(-margin, sizes.cp_len + max(margin, tail))
        # How many cells of the grid there are to each one that the burst resolves.
        self.oversampling = self.period / num_symbols * sizes.fft_size / sizes.symbol_size
        self.in_bins = self.shifts * sizes.fft_size / sizes.symbol_samples
        times = leakage.middles(_STEPS)
        shapes = leakage.polynomials(leakage.MAX_ORDERS, times)
        self._expansion = shapes @ phasor(np.outer(times, self.in_bins)) / _STEPS

    def captured(self) -> Array:
        """The share of each shift that one polynomial holds, that two do, and so on."""
        return np.cumsum(power(self._expansion), axis=0)

    def responses(self, gains: Array, orders: int) -> Array:
        """(symbols, orders, N)"""
        bins = self._frame.all_bins
        folded = np.zeros((self.period, orders, self.delays.size), complex)
        np.add.at(
            folded,
            self._index % self.period,
            self._expansion[:orders].T[..., None] * gains[:, None],
        )
        taps = np.zeros((self.num_symbols, orders, bins.size), complex)
        taps[..., self.delays] = np.fft.ifft(folded, axis=0, norm="forward")[: self.num_symbols]
        return bins.transform(taps)

    def adjoint(self, responses: Array) -> Array:
        taps = self._frame.all_bins.adjoint(responses)[..., self.delays]
        folded = np.fft.fft(taps, self.period, axis=0)[self._index % self.period]
        return np.einsum("qk,kqd->kd", self._expansion[: responses.shape[1]].conj(), folded)
