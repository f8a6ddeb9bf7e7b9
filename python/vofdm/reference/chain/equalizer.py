"""Detectors that work bin by bin on eq. (12): ZF, MMSE and expectation propagation.

Each returns unbiased estimates of X_l, and their variance in each block.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, power
from .constellation import Constellation
from .transform import rotate, unrotate

_EP_ROUNDS = 5
_EP_DAMPING = 0.6
_TINY = 1e-12


class Problem(NamedTuple):
    """One row a vector block: the received bins U_l Y_l, the response H_l, the diagonal of Λ_l."""

    bins: Array
    response: Array
    twiddles: Array
    noise_var: float
    constellation: Constellation


def zero_forcing(problem: Problem) -> tuple[Array, Array]:
    bins, response, twiddles, noise_var, _ = problem
    inverse = 1 / (power(response) + _TINY)
    estimate = unrotate(bins * response.conj() * inverse, twiddles)
    return estimate, noise_var * inverse.mean(axis=-1, keepdims=True)


def mmse(problem: Problem, prior_var: Array | float = 1.0) -> tuple[Array, Array]:
    bins, response, twiddles, noise_var, _ = problem
    inverse = 1 / (prior_var * power(response) + noise_var)
    bias = np.mean(power(response) * inverse, axis=-1, keepdims=True) + _TINY
    estimate = unrotate(bins * response.conj() * inverse, twiddles) / bias
    return estimate, noise_var * inverse.mean(axis=-1, keepdims=True) / bias


def expectation_propagation(problem: Problem) -> tuple[Array, Array]:
    """Alternate MMSE with the points' posteriors, each passing on only what it added."""
    estimate, variance = mmse(problem)
    prior, prior_var = np.zeros_like(estimate), np.ones_like(variance)
    for _ in range(_EP_ROUNDS - 1):
        mean, spread = problem.constellation.posterior(estimate, variance)
        # The posterior can be wider than the estimate, which would make a variance negative.
        ratio = np.minimum(spread.mean(axis=-1, keepdims=True) / variance, 0.9)
        prior += _EP_DAMPING * ((mean - ratio * estimate) / (1 - ratio) - prior)
        prior_var += _EP_DAMPING * (variance * ratio / (1 - ratio) - prior_var)
        unexplained = problem.bins - problem.response * rotate(prior, problem.twiddles)
        estimate, variance = mmse(problem._replace(bins=unexplained), prior_var)
        estimate += prior
    return estimate, variance
