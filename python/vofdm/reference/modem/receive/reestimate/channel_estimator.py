"""Soft data-aided LMMSE estimation of the channel, over delay and Doppler.

With A the linear map from the grid's gains g to the spectra that X̄ would give through them:

    Y = A·g + R,    ĝ = argmin_g Σ_{s,k} w[s, k]·|Y − A·g|² + Σ_{ν,d} |g[ν, d]|² / p[ν, d]
    (Aᴴ·W·A + diag(1/p))·ĝ = Aᴴ·W·Y

p is the `DopplerPrior`, and w = 1 / var R comes from `weighting`. So the preamble and the pilots
count fully, and a data bin as far as the decoder is sure of it. A is `DopplerGrid.responses`
followed by `basis_expansion.apply`. Conjugate gradients solve from the last ĝ, with the
`NormalMatrix` for Aᴴ·W·A.

With the full `model`, it first takes out of Y what the grid has no place for: `late_echoes`,
`phase_noise` and impulses. Each is estimated from the last ĝ.

Within this file, symbol 0 is the preamble.
"""

import numpy as np

from ....common.arrays import Array, power
from ....common.conjugate_gradient import conjugate_gradient
from ...format.resource_grid import COMB, ResourceGrid
from ..clean.impulses import blank_impulses
from ..track.received_burst import Branch
from ..track.taps import tap_delays
from . import basis_expansion, late_echoes, weighting
from .doppler_grid import DopplerGrid
from .doppler_prior import DopplerPrior
from .model import NEGLIGIBLE, Model
from .normal_matrix import NormalMatrix
from .phase_noise import PhaseNoise
from .records import ChannelState, SoftSpectra

# Steps of the solver in one iteration. More converge in fewer iterations, and cost time.
_STEPS = 6
# The most that the preamble counts, in symbols. More would blur the Doppler spectrum.
_PREAMBLE_WEIGHT = 3
# Below this, rounding would be trusted as signal.
_MIN_NOISE = 1e-6


class DataAidedEstimator:
    """For one antenna.

    Attributes:
        model: what it allows for.
        gains: ĝ, on `grid`.
        responses: the H_q that they give, without whitening: (1 + symbols, orders, N).
        noise_var: σ², from the preamble's residual.
    """

    def __init__(self, resources: ResourceGrid, branch: Branch, model: Model) -> None:
        symbols, training = [branch.preamble, *branch.symbols], branch.training
        self._resources = resources
        self.model = model
        self._received = np.array([symbol.spectrum for symbol in symbols])
        self._tracked = self._received
        self._phase_noise = PhaseNoise(resources, len(symbols)) if model.corrects_spectra else None
        self._whitening = np.array([symbol.whitening for symbol in symbols])
        self.noise_var, self._error_var = training.noise_var, 0.0
        self.grid = DopplerGrid(resources, len(symbols), model.max_shift, model.taps_outside)
        self._prior = DopplerPrior(self.grid, self._on_grid(training.prior_var))

        # A still channel starts from the preamble's taps, and one that moves from nothing.
        self.gains = np.zeros((self.grid.shifts.size, self.grid.delays.size), complex)
        self._has_estimate = not model.moves
        if self._has_estimate:
            self.gains[self.grid.shifts.size // 2] = self._on_grid(training.taps)
        self.responses = self.grid.responses(self.gains, 1)

    def update(self, fitted: SoftSpectra, priors: SoftSpectra) -> ChannelState:
        """ĝ is fitted to the first, and the residual is what it leaves of the second."""
        sent, variances = self._with_preamble(fitted)
        if self._phase_noise and self._has_estimate:
            self._correct_spectra(self._phase_noise, sent, variances)
        self._error_var = self._fit(sent, variances)
        return self.follow(priors)

    def follow(self, priors: SoftSpectra) -> ChannelState:
        """With ĝ as it is."""
        sent, variances = self._with_preamble(priors)
        residual = self._residual(sent)
        self.noise_var = self._preamble_noise(residual[0])
        extra_noise = self._extra_noise(residual, self._uncertainty(variances))
        responses = self.responses * self._whitening[:, None]
        noise_var = self.noise_var + self._error_var * self.model.overfit
        return ChannelState(responses[1:], residual[1:], noise_var, extra_noise[1:])

    def _with_preamble(self, data: SoftSpectra) -> tuple[Array, Array]:
        sent = np.vstack([self._preamble_spectrum(), data.means])
        return sent, np.pad(data.variances, ((1, 0), (0, 0)))

    def _correct_spectra(self, phase_noise: PhaseNoise, sent: Array, variances: Array) -> None:
        circular = basis_expansion.apply(self._resources, self.responses, sent)
        taps = self.grid.mean_taps(self.gains)
        predicted = circular + late_echoes.leakage(self._resources, self.grid.delays, taps, sent)
        # Where a bin is weighted down, the prediction stands in for it.
        filled = self._tracked + (1 - self._whitening) * predicted
        residual = phase_noise.remove(filled, predicted) - predicted
        residual = _without_impulses(self._resources, residual)
        self._received = self._whitening * circular + residual * (self._whitening > 0)

    def _fit(self, sent: Array, variances: Array) -> float:
        """Update the prior, and then ĝ. Returns the variance of the channel's error in a bin."""
        resources, grid = self._resources, self.grid
        residual = self._residual(sent)
        weights = self._weights(sent, variances, residual)
        orders = self._orders_needed()
        precision = weighting.shift_precision(weights, sent, grid.shifts_in_bins)
        precision = precision * grid.captured(orders) + 1e-12

        weighted = weights * residual / np.maximum(self._whitening, 1e-12)
        gradient = grid.adjoint(basis_expansion.adjoint(resources, weighted, sent, orders))
        self._prior.update(
            grid.oversampling * self.gains + gradient / precision[:, None], precision
        )
        prior_var = self._prior.variances()

        normal = NormalMatrix(grid, sent, weights, orders)
        diagonal = grid.oversampling * precision[:, None] + 1 / prior_var
        self.gains += conjugate_gradient(
            matrix=lambda gains: normal.apply(gains) + gains / prior_var,
            target=gradient - self.gains / prior_var,
            diagonal=diagonal,
            tolerance=0.2 * NEGLIGIBLE * self.noise_var * precision.max(),
            max_steps=_STEPS,
        )
        self.responses = grid.responses(self.gains, orders)
        self._has_estimate = True
        return np.sum(1 / diagonal)

    def _weights(self, sent: Array, variances: Array, residual: Array) -> Array:
        """w, for spectra without whitening."""
        uncertainty = self._uncertainty(variances)
        residual_var = uncertainty + self.noise_var
        if self._has_estimate:
            residual_var += self._extra_noise(residual, uncertainty)[:, None]
        weights = self._whitening**2 / residual_var
        if self.model.moves:
            energies = np.sum(weights * power(sent), axis=1) + 1e-30
            weights[0] *= min(_PREAMBLE_WEIGHT * energies[1:].mean() / energies[0], 1)
        return weights

    def _uncertainty(self, variances: Array) -> Array:
        """u. Before there is an estimate, each symbol's mean power stands for |H|²."""
        if self._has_estimate:
            return weighting.data_uncertainty(self.responses, variances) * self._whitening**2
        levels = power(self._received).mean(axis=1, keepdims=True)
        return weighting.by_bin(variances, self._received.shape[1]) * levels

    def _residual(self, sent: Array) -> Array:
        predicted = basis_expansion.apply(self._resources, self.responses, sent)
        return self._received - self._whitening * predicted

    def _extra_noise(self, residual: Array, uncertainty: Array) -> Array:
        return weighting.extra_noise(residual, uncertainty + self.noise_var, self._whitening > 0)

    def _preamble_noise(self, residual: Array) -> float:
        ordinary = power(self._whitening[0]) > 0.5
        return max(power(residual[ordinary]).sum() / max(ordinary.sum(), 1), _MIN_NOISE)

    def _preamble_spectrum(self) -> Array:
        spectrum = np.zeros(self._received.shape[1], complex)
        spectrum[::COMB] = COMB**0.5 * self._resources.preamble
        return spectrum

    def _orders_needed(self) -> int:
        if not self.model.moves:
            return 1
        for orders in range(2, basis_expansion.MAX_ORDERS):
            if self._prior.modelling_error(orders) <= NEGLIGIBLE * self.noise_var:
                return orders
        return basis_expansion.MAX_ORDERS

    def _on_grid(self, trained: Array) -> Array:
        """From the training's delays to the grid's, with 0 at those that it lacks."""
        values = np.zeros(self._resources.all_bins.size, trained.dtype)
        values[tap_delays(self._resources)] = trained
        return values[self.grid.delays]


def _without_impulses(resources: ResourceGrid, residual: Array) -> Array:
    """Those that hid in the signal stand out of its residual."""
    bins = resources.all_bins
    blanked = np.array([blank_impulses(samples) for samples in bins.adjoint(residual)])
    return bins.transform(blanked) / bins.size
