"""The channel between the points of a symbol, as a sparse matrix.

A tap moves point (l, m) by r places, and spreads it over the blocks l + k:

    Y[l + k, m + r] += Σ_t G_t[k, m + r]·B_t[l, r]·exp(−j2π·l/L · [m + r ≥ M]) · X[l, m]

G_t is the vector FFT of the gain h_t[n], over √L. B_t is that of the delay's impulse response,
times √L. Each pair (k, r) is one cyclic diagonal. Whole shifts and delays fill one for each path,
and fractional ones leak into the others.
"""

from typing import NamedTuple

import numpy as np

from .... import limits
from ...common.arrays import Array, phasor, power
from .channel import MovingChannel

# Diagonals with less than this share of the channel's power are rounding.
_ROUNDING = 1e-12


class SparseMatrix(NamedTuple):
    """Column j has the `values[:, j]` in the `rows[:, j]`, of antennas · N.

    `noise_var` is the noise, and the power of the diagonals that were left out.
    """

    rows: Array
    values: Array
    noise_var: float


def sparse_matrix(
    channel: MovingChannel, shape: tuple[int, int], most: int, left_out: float
) -> SparseMatrix:
    """The strongest diagonals: at most `most`, and until the rest have the power `left_out`."""
    count, size = shape
    factors = [
        (
            np.fft.fft(taps.gains.reshape(-1, *shape), axis=1) / count,
            np.fft.fft(np.fft.ifft(taps.ramps).reshape(-1, *shape), axis=1),
        )
        for taps in channel.taps
    ]
    powers = np.ravel([power(G).mean(axis=2).T @ power(B).mean(axis=1) for G, B in factors])
    order = np.argsort(-powers, kind="stable")
    rest = np.append(np.cumsum(powers[order][::-1])[::-1], 0)
    needed = int(np.sum((rest[:-1] > left_out) & (powers[order] > _ROUNDING)))
    kept = max(min(needed, most, limits.MAX_MATRIX_ENTRIES // (count * size)), 1)

    rows, values = [], []
    for antenna, shift, delay in zip(
        *np.unravel_index(order[:kept], (len(factors), *shape)), strict=True
    ):
        G, B = factors[antenna]
        blocks, places = np.arange(count)[:, None], np.arange(size) + delay
        wrapped = phasor(-blocks * (places >= size) / count)
        values.append(wrapped * (B[:, :, delay].T @ G[:, shift, places % size]))
        rows.append((antenna * count + (blocks + shift) % count) * size + places % size)
    noise_var = channel.noise_var + float(rest[kept]) / len(factors)
    return SparseMatrix(np.reshape(rows, (kept, -1)), np.reshape(values, (kept, -1)), noise_var)


def without_pilots(
    matrix: SparseMatrix, received: Array, pilots: Array, is_data: Array
) -> tuple[SparseMatrix, Array]:
    """The columns of the data, and what they leave of the (antennas · N,) `received` points."""
    rows, values, noise_var = matrix
    left = received - row_sums(rows, values * pilots.ravel(), received.size)
    columns = is_data.ravel()
    return SparseMatrix(rows[:, columns], values[:, columns], noise_var), left


def row_sums(rows: Array, values: Array, count: int) -> Array:
    if np.iscomplexobj(values):
        return row_sums(rows, values.real, count) + 1j * row_sums(rows, values.imag, count)
    return np.bincount(rows.ravel(), values.ravel(), count)
