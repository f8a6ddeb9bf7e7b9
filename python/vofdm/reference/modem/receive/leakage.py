"""A channel that moves within a symbol, and so leaks between its bins.

Its response is Σ P_q(t)·H_q, where the P_q are Legendre's polynomials over the symbol.
"""

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import Frame

MAX_ORDERS = 6
# How many neighbours on each side are told apart.
_NEIGHBOURS = 4


def polynomials(orders: int, times: Array) -> Array:
    """Of unit power over times from −1/2 to 1/2: (orders, times)."""
    values = np.polynomial.legendre.legvander(2 * times, orders - 1)
    return (values * np.sqrt(2 * np.arange(orders) + 1)).T


def middles(count: int) -> Array:
    """The times of so many equal parts of a symbol."""
    return (np.arange(count) + 0.5) / count - 0.5


def apply(frame: Frame, responses: Array, spectra: Array) -> Array:
    """(symbols, orders, N) and (symbols, N) to what is received."""
    bins, parts = frame.all_bins, responses * spectra[:, None]
    if parts.shape[1] == 1:
        return parts[:, 0]
    shapes = polynomials(parts.shape[1], middles(bins.size))[1:] / bins.size
    return parts[:, 0] + bins.transform((shapes * bins.adjoint(parts[:, 1:])).sum(axis=1))


def windowed(frame: Frame, spectra: Array, windows: Array) -> Array:
    """Each of the spectra under each window in time: (symbols, windows, N)."""
    bins = frame.all_bins
    return bins.transform(windows / bins.size * bins.adjoint(spectra)[:, None])


def leaking_power(responses: Array) -> Array:
    return power(responses[:, 1:]).sum(axis=1)


def from_neighbours(variances: Array) -> Array:
    """For each block, the variance of those that leak into it, which they do as 1/distance²."""
    shares = 3 / (np.pi * np.arange(1, _NEIGHBOURS + 1)) ** 2
    total = (1 - 2 * shares.sum()) * variances.mean(axis=1, keepdims=True)
    for distance, share in enumerate(shares, 1):
        total = total + share * (np.roll(variances, distance, 1) + np.roll(variances, -distance, 1))
    return total
