"""The channel over a whole burst, as gains g on a grid of Doppler shifts ν and delays d.

    H_q[s, k] = Σ_ν Σ_d g[ν, d]·c_q(ν)·exp(j2π·ν·s)·exp(−j2π·f_k·d)

A shift is in cycles a symbol, and s = 0 is the preamble. c_q(ν) is the part of that shift's
rotation within one symbol that lies along the polynomial P_q.

This is the spreading function of Bello, "Characterization of randomly time-variant linear
channels", 1963, and OTFS's view of a channel.
"""

import math

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid
from .basis_expansion import MAX_ORDERS, midpoints, polynomials

# Taps past each end of the prefix. More hold more of a path's sidelobes, and cost time.
_MAX_MARGIN = 8
# The grid's period over the burst's length. Nearer 1 is faster, but ties the end to the start.
_OVERSAMPLED = 1.25
# Points at which c_q is integrated. More are exacter, and slower to set up.
_INTEGRATION_POINTS = 64


class DopplerGrid:
    """Gains have the shape (shifts, delays).

    Attributes:
        shifts: ν. `shifts_in_bins` has the same over the bins' spacing.
        delays: d.
        period: the symbols after which the grid's channel repeats.
        oversampling: the cells of the grid to each one that the burst resolves.
    """

    def __init__(
        self, resources: ResourceGrid, num_symbols: int, max_shift: float, outside: tuple[int, int]
    ) -> None:
        """`outside` counts the taps that paths need before the prefix, and after it."""
        sizes = resources.numerology
        self._bins = resources.all_bins
        self.num_symbols = num_symbols
        self.period = _fast_size(_OVERSAMPLED * num_symbols + 2)
        self.oversampling = self.period / num_symbols * sizes.fft_size / sizes.symbol_size

        reach = math.ceil(max_shift * self.period)
        self._rows = np.arange(-reach, reach + 1) % self.period  # of an FFT over the symbols
        self.shifts = np.arange(-reach, reach + 1) / self.period
        self.shifts_in_bins = self.shifts * sizes.fft_size / sizes.symbol_samples
        margin = min(_MAX_MARGIN, sizes.cp_len // 2)
        self.delays = np.arange(-max(margin, outside[0]), sizes.cp_len + max(margin, outside[1]))

        times = midpoints(_INTEGRATION_POINTS)
        rotations = phasor(np.outer(times, self.shifts_in_bins))
        self._coefficients = polynomials(MAX_ORDERS, times) @ rotations / times.size  # c_q(ν)

    def captured(self, orders: int) -> Array:
        """Σ_q |c_q(ν)|², the share of each shift that so many polynomials hold."""
        return power(self._coefficients[:orders]).sum(axis=0)

    def responses(self, gains: Array, orders: int) -> Array:
        """H_q, by an IFFT over the shifts and an FFT over the delays: (symbols, orders, N)."""
        taps = np.zeros((self.num_symbols, orders, self._bins.size), complex)
        taps[..., self.delays] = self._taps(gains, orders)
        return self._bins.transform(taps)

    def mean_taps(self, gains: Array) -> Array:
        """Over each symbol: (symbols, delays)."""
        return self._taps(gains, 1)[:, 0]

    def adjoint(self, responses: Array) -> Array:
        """The adjoint of `responses`: (symbols, orders, N) to (shifts, delays)."""
        orders = responses.shape[1]
        taps = self._bins.adjoint(responses)[..., self.delays]
        by_shift = np.fft.fft(taps, self.period, axis=0)[self._rows]
        return np.einsum("qv,vqd->vd", self._coefficients[:orders].conj(), by_shift)

    def _taps(self, gains: Array, orders: int) -> Array:
        by_shift = np.zeros((self.period, orders, self.delays.size), complex)
        np.add.at(by_shift, self._rows, self._coefficients[:orders].T[..., None] * gains[:, None])
        return np.fft.ifft(by_shift, axis=0, norm="forward")[: self.num_symbols]


def _fast_size(least: float) -> int:
    """4, 5, 6 or 7 times a power of two."""
    return min(base << max(math.ceil(math.log2(least / base)), 0) for base in (4, 5, 6, 7))
