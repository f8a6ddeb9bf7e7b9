"""Combines the antennas in each bin, given the covariance of their noise.

With H and R the vectors over the antennas, and K that covariance, all that they say of X lies in

    level = Hᴴ·K⁻¹·H,    matched = Hᴴ·K⁻¹·R,    K = D·C·D

D has each antenna's noise deviation, and C is their correlation. With C = I this is maximum-ratio
combining. Otherwise it also nulls what the antennas' noise has in common. After Winters, "Optimum
combining in digital mobile radio with cochannel interference", 1984.
"""

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import COMB
from .received_burst import Branch, Symbol

# Bins that share one C. More are steadier, but blur an interferer's echoes.
_GROUP = 32
# The share of C − I that must be more than the estimate's scatter. Less also follows that scatter.
_MIN_SHARE = 0.5


def noise_decorrelation(branches: list[Branch]) -> Array | None:
    """L⁻¹ with C = L·Lᴴ, for each group of bins: (groups, A, A). None if C is as good as I.

    C is measured on the preamble's empty bins, and shrunk toward I by the share that is scatter.
    """
    count = len(branches)
    if count == 1:
        return None
    spectra = np.array([each.preamble.spectrum / each.preamble.noise_var**0.5 for each in branches])
    empty = spectra.reshape(count, -1, _GROUP)[..., np.arange(_GROUP) % COMB != 0]
    excess = np.einsum("agk,bgk->gab", empty, empty.conj()) / empty.shape[-1] - np.eye(count)
    scatter = excess.size / empty.shape[-1]
    share = 1 - scatter / (power(excess).sum() + 1e-30)
    if share < _MIN_SHARE:
        return None
    return np.linalg.inv(np.linalg.cholesky(np.eye(count) + share * excess))


def combine(
    responses: Array, residuals: Array, noise: Array, decorrelation: Array | None
) -> tuple[Array, Array]:
    """`level` and `matched`, from H, R and the noise variances: (A, ..., N) to (..., N)."""
    responses, residuals = responses / noise**0.5, residuals / noise**0.5
    if decorrelation is not None:
        by_bin = np.repeat(decorrelation, _GROUP, axis=0)
        responses = np.einsum("kab,b...k->a...k", by_bin, responses)
        residuals = np.einsum("kab,b...k->a...k", by_bin, residuals)
    return power(responses).sum(axis=0), np.sum(responses.conj() * residuals, axis=0)


def as_one_antenna(symbols: list[Symbol], decorrelation: Array | None) -> Symbol:
    """The symbol with the same `level` and `matched`, so that any detector can take it."""
    if len(symbols) == 1:
        return symbols[0]
    spectra, responses, noise, _ = map(np.array, zip(*symbols, strict=True))
    level, matched = combine(responses, spectra, noise[:, None], decorrelation)
    noise_var = 1 / np.sum(1 / noise)
    response = np.sqrt(level * noise_var) + 1e-15
    return Symbol(matched * noise_var / response, response, noise_var, np.ones(level.size))
