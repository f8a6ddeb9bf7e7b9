"""A channel that changes within a symbol, as a basis expansion model.

    H(t)[k] = Σ_q P_q(t)·H_q[k],    Y = Σ_q FFT(P_q·IFFT(H_q·X))

The P_q are Legendre's polynomials over the symbol, where t runs from −½ to ½. P_0 = 1 is a still
channel, and each higher order leaks between the bins: inter-carrier interference (ICI).
On such models, see Giannakis and Tepedelenlioğlu, "Basis expansion models and diversity techniques
for blind identification and equalization of time-varying channels", 1998.
"""

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid

# More polynomials follow faster motion, at two FFTs a symbol each.
MAX_ORDERS = 6
# Blocks on each side whose ICI is counted singly. The rest count by their mean, which is faster.
_NEIGHBOURS = 4


def polynomials(orders: int, times: Array) -> Array:
    """P_q(t), each of unit power: (orders, times)."""
    values = np.polynomial.legendre.legvander(2 * times, orders - 1)
    return (values * np.sqrt(2 * np.arange(orders) + 1)).T


def midpoints(count: int) -> Array:
    """The times t of so many equal parts of a symbol."""
    return (np.arange(count) + 0.5) / count - 0.5


def apply(resources: ResourceGrid, responses: Array, sent: Array) -> Array:
    """Y, from H_q and X: (symbols, orders, N) and (symbols, N) to (symbols, N)."""
    bins, orders = resources.all_bins, responses.shape[1]
    terms = responses * sent[:, None]
    if orders == 1:
        return terms[:, 0]
    shapes = polynomials(orders, midpoints(bins.size))[1:] / bins.size
    return terms[:, 0] + bins.transform((shapes * bins.adjoint(terms[:, 1:])).sum(axis=1))


def adjoint(resources: ResourceGrid, received: Array, sent: Array, orders: int) -> Array:
    """conj(X)·FFT(P_q·IFFT(Y)): the adjoint of `apply`, to (symbols, orders, N)."""
    shapes = polynomials(orders, midpoints(resources.all_bins.size))
    return windowed(resources, received, shapes) * sent[:, None].conj()


def windowed(resources: ResourceGrid, spectra: Array, windows: Array) -> Array:
    """FFT(window·IFFT(Y)): (symbols, N) and (windows, F) to (symbols, windows, N)."""
    bins = resources.all_bins
    return bins.transform(windows / bins.size * bins.adjoint(spectra)[:, None])


def ici_power(responses: Array) -> Array:
    """Σ_{q>0} |H_q[k]|², the ICI from neighbours of unit variance: (symbols, N)."""
    return power(responses[:, 1:]).sum(axis=1)


def neighbour_variances(variances: Array) -> Array:
    """For each block, the mean variance of those that leak into it: (symbols, L) to the same.

    A block at distance m has the share 3/(π·m)², as it does under P_1.
    """
    shares = 3 / (np.pi * np.arange(1, _NEIGHBOURS + 1)) ** 2
    total = (1 - 2 * shares.sum()) * variances.mean(axis=1, keepdims=True)
    for distance, share in enumerate(shares, 1):
        total = total + share * (np.roll(variances, distance, 1) + np.roll(variances, -distance, 1))
    return total
