"""Message passing on the sparse matrix, with the interference in each row taken as Gaussian.

Row i tells point j what is left of y_i without the other points, r, and its variance w. Point j
tells row i its mean and variance under all its other rows, whose likelihoods multiply to

    exp(−Λ·|x − b/Λ|²),    Λ = Σ |h|²/w,    b = Σ conj(h)·r/w

After Raviteja, Phan, Hong and Viterbo, "Interference cancellation and iterative detection for
orthogonal time frequency space modulation", 2018.
"""

import numpy as np

from ...common.arrays import Array, power
from ..constellation import Constellation
from .matrix import SparseMatrix, row_sums

# The share of the noise that the diagonals left out may have. Less keeps more, and is slower.
LEFT_OUT = 0.1
# More iterations help on a few channels.
_MP_ITERATIONS = 30
# The share of the way to each new message that is gone. More converges sooner, or oscillates.
_MP_DAMPING = 0.6
# A mean variance of the points under which they count as decided.
_DECIDED = 1e-6
_TINY = 1e-12


def message_passing(
    matrix: SparseMatrix, received: Array, constellation: Constellation
) -> tuple[Array, Array]:
    """b/Λ and 1/Λ for each column, from the iteration that was surest of the points."""
    rows, values, noise_var = matrix
    levels = power(values)
    mean, second = np.zeros_like(values), np.ones(values.shape)
    least, best = np.inf, (mean[0], second[0])
    for _ in range(_MP_ITERATIONS):
        heard, doubt = values * mean, levels * np.maximum(second - power(mean), 0)
        left = (received - row_sums(rows, heard, received.size))[rows] + heard
        others = np.maximum(row_sums(rows, doubt, received.size)[rows] - doubt, 0)
        precision = levels / (others + noise_var)
        matched = values.conj() * left / (others + noise_var)

        total, variance = matched.sum(axis=0), 1 / (precision.sum(axis=0) + _TINY)
        spread = constellation.posterior(total * variance, variance)[1].mean()
        if spread < least:
            least, best = spread, (total * variance, variance)
        if spread < _DECIDED:
            break
        apart = 1 / np.maximum(1 / variance - precision, _TINY)
        new_mean, new_var = constellation.posterior((total - matched) * apart, apart)
        second += _MP_DAMPING * (new_var + power(new_mean) - second)
        mean += _MP_DAMPING * (new_mean - mean)
    return best
