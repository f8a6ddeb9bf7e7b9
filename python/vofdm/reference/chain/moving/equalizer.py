"""MMSE and expectation propagation over the whole symbol.

Each returns unbiased estimates z of the points, (rows, M), and their variance η, (rows, 1).
The filter is exact. Its gain and its error come from the response H(t, f), as if that stood still
at each time: a channel moves little within its own delays.
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ..constellation import Constellation
from .waveforms import VectorOfdm

# More iterations make slightly fewer errors, at a solve each.
_EP_ITERATIONS = 8
# The share of the way to each new prior that is gone. More converges sooner, or oscillates.
_EP_DAMPING = 0.7
# The most that v'/η counts for. Nearer 1, a posterior as wide as z would blow the prior up.
_MAX_VARIANCE_RATIO = 0.9
# The least share of its error that a row keeps for being surer than the others. It stops rounding.
_MIN_ERROR_SHARE = 0.1
_TINY = 1e-12


class Problem(NamedTuple):
    """`received` is (antennas, N) samples. `pilots` and `is_data` have the waveform's shape."""

    received: Array
    channel: Any  # a MovingChannel, of either back end
    waveform: VectorOfdm
    pilots: Array
    is_data: Array
    constellation: Constellation


def mmse(problem: Problem) -> tuple[Array, Array]:
    return _filtered(problem, problem.pilots, np.ones((len(problem.pilots), 1)))


def expectation_propagation(problem: Problem) -> tuple[Array, Array]:
    """Alternate MMSE with the points' posteriors, of mean m and variance v', as for still paths.

    One filter serves all rows, so one ratio r = ⟨v'/η⟩ takes z out of all posteriors:

        x̄ = (m − r·z) / (1 − r),    v_l = (v'·(1 − 2r) + r²·η) / (1 − r)²
    """
    is_data = problem.is_data
    counts = is_data.sum(axis=1, keepdims=True)
    prior, prior_var = problem.pilots, np.ones(counts.shape)
    estimate, variance = mmse(problem)
    for _ in range(_EP_ITERATIONS - 1):
        mean, spread = problem.constellation.posterior(estimate, variance)
        spread = np.sum(spread * is_data, axis=1, keepdims=True) / np.maximum(counts, 1)
        ratio = min(np.average(spread / variance, weights=counts), _MAX_VARIANCE_RATIO)
        doubt = np.maximum(spread * (1 - 2 * ratio) + ratio**2 * variance, 0) / (1 - ratio) ** 2
        prior = prior + _EP_DAMPING * is_data * ((mean - ratio * estimate) / (1 - ratio) - prior)
        prior_var += _EP_DAMPING * (doubt - prior_var)
        estimate, variance = _filtered(problem, prior, prior_var)
    return estimate, variance


def _filtered(problem: Problem, prior: Array, prior_var: Array) -> tuple[Array, Array]:
    """With v the mean of the rows' variances v_l, and a = |H|² / (v·|H|² + σ²):

        z = x̄ + (v·HᴴH + σ²)⁻¹·Hᴴ·(y − H·x̄) / μ,    μ = ⟨a⟩ along the row
        η = 1/μ − v + (v_l − v)·ρ

    ρ is the share of power by which a row's points reach each other: their variance is v_l.
    """
    channel, waveform, is_data = problem.channel, problem.waveform, problem.is_data
    shared = float(np.average(prior_var[:, 0], weights=is_data.sum(axis=1)))
    free = waveform.free_samples(is_data)
    update = channel.solve(problem.received, waveform.to_samples(prior), shared, free)

    inverse = 1 / (shared * channel.levels + channel.noise_var)
    passed = waveform.by_row(channel.levels * inverse).mean(axis=2, dtype=float)
    bias = passed.mean(axis=1, keepdims=True) + _TINY
    # 1/μ − v, in a form that does not cancel.
    error = channel.noise_var * waveform.by_row(inverse).mean(axis=(1, 2))[:, None] / bias
    own = passed.var(axis=1, keepdims=True) / bias**2
    variance = np.maximum(error + (prior_var - shared) * own, _MIN_ERROR_SHARE * error)
    return prior + waveform.to_points(update) / bias, variance
