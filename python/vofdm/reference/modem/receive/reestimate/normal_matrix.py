"""The estimator's normal matrix Aᴴ·W·A, on the mean over the phases of the points X̄.

Points on different bins are uncorrelated, so their leaks add in power. What is left weighs each
bin of each response H_q alone:

    gᴴ·Aᴴ·W·A·g ≈ Σ_{s,k} |X̄[s, k]|²·(w[s, k]·|H_0[s, k]|² + w̄[s, k]·Σ_{q>0} |H_q[s, k]|²)

w̄ is the weight of the bins that bin k leaks into. For a still channel this is exact. Otherwise it
only sets the length of a step along the true gradient, so repeated fits reach the true minimum.
"""

import numpy as np

from ....common.arrays import Array, power
from .doppler_grid import DopplerGrid

# The share of a bin's leak that falls on each next bin. It is 0.30 under P_1, and 0.46 under P_2.
_BESIDE = 0.4


class NormalMatrix:
    """`sent` and `weights` are (symbols, N)."""

    def __init__(self, grid: DopplerGrid, sent: Array, weights: Array, orders: int) -> None:
        self._grid = grid
        self._orders = orders
        padded = np.pad(weights, ((0, 0), (1, 1)))
        beside = _BESIDE * (padded[:, :-2] + padded[:, 2:])
        leaked = beside + (1 - 2 * _BESIDE) * weights.mean(axis=1, keepdims=True)
        by_order = np.stack([weights] + [leaked] * (orders - 1), axis=1)
        self._weights = power(sent)[:, None] * by_order

    def apply(self, gains: Array) -> Array:
        """(shifts, delays) to the same."""
        return self._grid.adjoint(self._weights * self._grid.responses(gains, self._orders))
