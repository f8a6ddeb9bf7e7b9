"""Fits the channel over a whole burst to the preamble, the pilots and the beliefs.

Each bin counts as far as it is known what was sent in it.
"""

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import COMB, Frame
from . import leakage
from .beliefs import Beliefs
from .burst import Burst
from .doppler_grid import DopplerGrid
from .doppler_prior import DopplerPrior
from .soft_equalizer import Channel
from .training import solve, tap_delays

# The largest shift that is looked for, in cycles a symbol.
_STILL_REACH, _MOVING_REACH, _GUARDED_REACH = 0.15, 0.7, 1.3
_STEPS = 6
# Errors under this share of the noise are not worth more polynomials, or more steps.
_NEGLIGIBLE = 0.05
# A preamble that outweighed the other symbols by more would blur the Doppler spectrum.
_PREAMBLE_WEIGHT = 3
_MIN_NOISE = 1e-6


class Refit:
    """`gains` on `grid` are the channel so far, and `noise_var` the noise."""

    def __init__(self, frame: Frame, burst: Burst) -> None:
        self._frame, self._moving = frame, burst.moving
        symbols, training = [burst.preamble, *burst.symbols], burst.training
        self._received = np.array([symbol.spectrum for symbol in symbols])
        self._whitening = np.array([symbol.weights for symbol in symbols])
        reach = _GUARDED_REACH if frame.numerology.guard_blocks else _MOVING_REACH
        late = training.prior[tap_delays(frame) >= frame.numerology.cp_len]
        tail = int(np.sum(np.cumsum(late[::-1]) > _NEGLIGIBLE * training.noise_var))
        grid = self.grid = DopplerGrid(
            frame, len(symbols), reach if burst.moving else _STILL_REACH, tail
        )
        taps = grid.delays - tap_delays(frame)[0]
        self._prior = DopplerPrior(grid, training.prior[taps])
        self.gains = np.zeros((grid.shifts.size, grid.delays.size), complex)
        self.noise_var = training.noise_var
        # Of no orders before the first fit of a channel that moves.
        self.responses = np.zeros((len(symbols), 0, frame.numerology.symbol_size), complex)
        if not burst.moving:
            self.gains[grid.shifts.size // 2] = training.taps[taps]
            self.responses = grid.responses(self.gains, 1)

    def improve(self, beliefs: Beliefs) -> Channel:
        frame, grid = self._frame, self.grid
        preamble = np.zeros(frame.all_bins.index.size, complex)
        preamble[::COMB] = COMB**0.5 * frame.preamble
        sent = np.vstack([preamble, beliefs.spectra()])
        variances = np.pad(beliefs.variances, ((1, 0), (0, 0)))
        unexplained = self._unexplained(sent)
        weights = self._weights(variances, unexplained, sent)
        orders = self._orders()
        energy = self._energy(weights, sent) * grid.captured()[orders - 1] + 1e-12
        shapes = leakage.polynomials(orders, leakage.middles(frame.all_bins.size))

        def correlate(spectra: Array) -> Array:
            return grid.adjoint(leakage.windowed(frame, spectra, shapes) * sent[:, None].conj())

        gradient = correlate(weights * unexplained / np.maximum(self._whitening, 1e-12))
        self._prior.learn(grid.oversampling * self.gains + gradient / energy[:, None], energy)
        prior = np.outer(self._prior.spectrum, self._prior.profile)

        def normal_matrix(gains: Array) -> Array:
            received = leakage.apply(frame, grid.responses(gains, orders), sent)
            return correlate(weights * received) + gains / prior

        diagonal = grid.oversampling * energy[:, None] + 1 / prior
        tolerance = 0.2 * _NEGLIGIBLE * self.noise_var * energy.max()
        self.gains += solve(
            normal_matrix, gradient - self.gains / prior, diagonal, tolerance, _STEPS
        )
        self.responses = grid.responses(self.gains, orders)

        unexplained = self._unexplained(sent)
        counted = power(self._whitening[0]) > 0.5
        self.noise_var = max(
            power(unexplained[0])[counted].sum() / max(counted.sum(), 1), _MIN_NOISE
        )
        extra = self._extra_noise(self._unknown(variances), unexplained)
        responses = self.responses * self._whitening[:, None]
        return Channel(
            responses[1:], unexplained[1:], self.noise_var + np.sum(1 / diagonal), extra[1:]
        )

    def _unexplained(self, sent: Array) -> Array:
        if not self.responses.size:
            return self._received
        return self._received - self._whitening * leakage.apply(self._frame, self.responses, sent)

    def _unknown(self, variances: Array) -> Array:
        """The power in each bin that the beliefs cannot explain."""
        size = self._frame.numerology.block_size
        if not self.responses.size:
            return np.tile(variances, size) * power(self._received).mean(axis=1, keepdims=True)
        around = np.tile(leakage.from_neighbours(variances), size)
        unknown = np.tile(variances, size) * power(self.responses[:, 0])
        return (unknown + around * leakage.leaking_power(self.responses)) * self._whitening**2

    def _extra_noise(self, unknown: Array, unexplained: Array) -> Array:
        """Of each symbol, by a step toward the likeliest."""
        expected = unknown + self.noise_var
        trust = (self._whitening > 0) / expected**2 + 1e-30
        excess = np.sum(trust * (power(unexplained) - expected), axis=1) / trust.sum(axis=1)
        return np.maximum(excess - trust.sum(axis=1) ** -0.5, 0)

    def _weights(self, variances: Array, unexplained: Array, sent: Array) -> Array:
        unknown = self._unknown(variances)
        noise = unknown + self.noise_var
        if self.responses.size:
            noise += self._extra_noise(unknown, unexplained)[:, None]
        weights = self._whitening**2 / noise
        if self._moving:
            energies = np.sum(weights * power(sent), axis=1) + 1e-30
            weights[0] *= min(_PREAMBLE_WEIGHT * energies[1:].mean() / energies[0], 1)
        return weights

    def _energy(self, weights: Array, sent: Array) -> Array:
        """With which each shift is seen: in the bins that were sent in, the next, and the rest."""
        level = power(sent)
        far = weights.mean(axis=1) @ level.sum(axis=1)
        energy = np.full(self.grid.shifts.size, far)
        for offset in (-1, 0, 1):
            near = np.sum(weights * np.roll(level, offset, axis=1))
            energy += np.sinc(self.grid.in_bins - offset) ** 2 * (near - far)
        return energy

    def _orders(self) -> int:
        if not self._moving:
            return 1
        too_few = self._prior.missed() > _NEGLIGIBLE * self.noise_var
        return int(np.clip(1 + too_few.sum(), 2, leakage.MAX_ORDERS))
