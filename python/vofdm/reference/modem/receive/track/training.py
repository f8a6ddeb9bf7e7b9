"""The first channel estimate: linear MMSE on the preamble, under a prior from its delay profile.

On the preamble's N/4 bins, least squares gives z[k] = Y[k]·conj(X[k]) / 2, with the variance σ²/4.
The samples lost their mean with the DC, and under a carrier offset the preamble has a mean of its
own. So, with u the DC's direction on those bins and A[k, d] = exp(−j2π·f_k·d):

    z = (I − u·uᴴ)·A·h + noise
    (Aᴴ·W·(I − u·uᴴ)·A + σ²/4·diag(1/p))·ĥ = Aᴴ·W·z

W weighs each bin by its noise, and p[d] is the prior variance of tap d. On LMMSE estimation, see
Edfors and others, "OFDM channel estimation by singular value decomposition", 1998.

A tone on one of the preamble's own bins shows only as an outlier from the fit. Then W falls there,
and the fit is repeated: iteratively reweighted least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, power
from ....common.conjugate_gradient import conjugate_gradient
from ...format.resource_grid import COMB, ResourceGrid
from ..acquire.timing import impulse_response
from .noise import estimate_noise, outlier_weights
from .taps import tap_delays, tap_response, with_skirts

# Noise variances taken off the delay profile. More fit less noise, but lose weak paths.
_NOISE_MARGIN = 3
# The solver stops at this share of the noise, or after so many steps. More accuracy takes longer.
_TOLERANCE, _MAX_STEPS = 0.1, 40
# What the Hann taper multiplies the noise by.
_TAPER_NOISE = 1.5
# Fits, if there are outliers. More tell a tone from its neighbours better, and take longer.
_MAX_FITS = 4
# Over the noise, a floor under the delay profile that tones have raised. Lower drops weak paths.
_RAISED_FLOOR = 2


class Training(NamedTuple):
    # ĥ and p, at `tap_delays`.
    taps: Array
    prior_var: Array
    # σ², in a bin.
    noise_var: float
    # The part of the samples' mean that is the preamble's own, and not DC.
    signal_mean: complex
    # z, with that mean put back: (N/4,).
    least_squares: Array
    # For each bin, the factor that makes its noise no stronger than σ²: (N,).
    whitening: Array


class _Observed(NamedTuple):
    """z, u and W on the preamble's bins, and the variance of z where W is 1."""

    least_squares: Array
    dc_direction: Array
    weights: Array
    noise_var: float


class _Fit(NamedTuple):
    taps: Array
    prior_var: Array
    # uᴴ·A·ĥ
    lost_mean: complex
    # z less what the taps explain.
    residual: Array
    # What each bin's weight is multiplied by: 1, unless that residual is an outlier.
    trust: Array


def train(
    resources: ResourceGrid, spectrum: Array, dc_spectrum: Array, dc_norm: float, notches: Array
) -> Training:
    """The channel, the noise and the DC offset.

    Args:
        resources: gives the known points X.
        spectrum: Y, of four periods less their mean: (N,).
        dc_spectrum: what a DC of 1 would put in it: (N,).
        dc_norm: the norm of that over all F bins.
        notches: the bins that the excision took out: (N,).
    """
    noise = estimate_noise(spectrum, dc_spectrum, dc_norm)
    weights = power(resources.preamble) * (noise.weights * ~notches)[::COMB]
    least_squares = spectrum[::COMB] * resources.preamble.conj() / COMB**0.5
    dc_direction = dc_spectrum[::COMB] * resources.preamble.conj() / dc_norm

    observed = _Observed(least_squares, dc_direction, weights, noise.variance / COMB)
    fit = _robust_fit(resources, observed)

    bin_weights = noise.weights.copy()
    bin_weights[::COMB] *= fit.trust
    return Training(
        taps=fit.taps,
        prior_var=fit.prior_var,
        noise_var=noise.variance,
        signal_mean=COMB**0.5 * fit.lost_mean / dc_norm,
        least_squares=_mended(observed, fit) + dc_direction * fit.lost_mean,
        whitening=bin_weights**0.5,
    )


def _robust_fit(resources: ResourceGrid, observed: _Observed) -> _Fit:
    fit = _fit(resources, observed, observed.least_squares, np.ones(observed.weights.size))
    for _ in range(_MAX_FITS - 1):
        if fit.trust.min() == 1:
            break
        fit = _fit(resources, observed, _mended(observed, fit), fit.trust)
    return fit


def _mended(observed: _Observed, fit: _Fit) -> Array:
    """z, with each outlier moved toward the fit."""
    return observed.least_squares - (1 - fit.trust) * fit.residual


def _fit(resources: ResourceGrid, observed: _Observed, mended: Array, trust: Array) -> _Fit:
    """With the prior from `mended`, and each bin's weight multiplied by `trust`."""
    least_squares, dc_direction, weights, noise_var = observed
    profile = _delay_profile(resources, weights**0.5 * mended, weights**0.5 * dc_direction)
    prior_var = _prior(resources, profile, _TAPER_NOISE * noise_var / least_squares.size)
    taps = _fit_taps(resources, observed._replace(weights=weights * trust), prior_var)

    response = tap_response(resources.preamble_bins, tap_delays(resources), taps)
    lost_mean = complex(np.vdot(dc_direction, response))
    residual = least_squares - response + dc_direction * lost_mean
    trust = outlier_weights(weights * power(residual), noise_var)
    return _Fit(taps, prior_var, lost_mean, residual, trust)


def _delay_profile(resources: ResourceGrid, least_squares: Array, dc_direction: Array) -> Array:
    """Power by delay, without what the empty DC bin and the lost mean spread over all delays.

    Both are measured well outside the prefix, where there is no channel.
    """
    prefix = resources.numerology.cp_len
    far = slice(prefix + prefix // 4, resources.numerology.period - prefix // 4)
    taps = impulse_response(resources, least_squares)
    taps -= taps[far].mean()
    dc = impulse_response(resources, dc_direction)
    dc -= dc[far].mean()
    return power(taps - dc * np.vdot(dc[far], taps[far]) / (power(dc[far]).sum() + 1e-12))


def _prior(resources: ResourceGrid, profile: Array, tap_noise: float) -> Array:
    """p: the profile above its noise, or above the floor that tones spread over all delays."""
    floor = np.sort(profile)[profile.size // 4] / math.log(4 / 3)
    tap_noise = max(tap_noise, floor / _RAISED_FLOOR)
    above = profile[tap_delays(resources)] - _NOISE_MARGIN * tap_noise
    return with_skirts(np.maximum(above, 1e-3 * tap_noise))


def _fit_taps(resources: ResourceGrid, observed: _Observed, prior_var: Array) -> Array:
    """ĥ. A and Aᴴ are FFTs, so the matrix is never formed."""
    least_squares, dc_direction, weights, noise_var = observed
    bins, delays = resources.preamble_bins, tap_delays(resources)
    ridge = noise_var / prior_var

    def normal_matrix(taps: Array) -> Array:
        response = tap_response(bins, delays, taps)
        response -= dc_direction * np.vdot(dc_direction, response)
        return bins.adjoint(weights * response)[delays] + ridge * taps

    matched = bins.adjoint(weights * least_squares)[delays]
    diagonal = weights.sum() + ridge
    return conjugate_gradient(normal_matrix, matched, diagonal, _TOLERANCE * noise_var, _MAX_STEPS)
