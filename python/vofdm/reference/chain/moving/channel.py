"""The channel of one symbol as an operator on its N samples, which is never formed as a matrix.

    (H·x)[n] = Σ_t h_t[n]·x[n − d_t],    h_t[n] = Σ of g·exp(j2π·ν·n) over the rays at delay d_t

Delays are cyclic, and a fractional one is a phase ramp on the spectrum. Antennas are stacked, each
over its noise's deviation, and the whole is scaled to unit power.
"""

import math
from collections.abc import Sequence

import numpy as np

from .... import limits
from ...common.arrays import Array, phasor, phasor_sum, power
from ...common.conjugate_gradient import conjugate_gradient
from ..estimate import ChannelEstimate

# Single precision resolves no less noise than this, relative to the signal.
_MIN_NOISE = 1e-8
# Stands for no noise at all, so that such antennas count alike.
_NO_NOISE = 1e-30
# Times at which the response is taken: so many for each bin of Doppler spread, up to the second.
_TIMES_A_BIN, _MAX_TIMES = 3, 32
# The solver's error is at most this share of the noise. Less takes more steps.
_TOLERANCE = 1e-3
# Steps of the solver. It needs about as many as the root of the SNR.
_MAX_STEPS = 500


class Taps:
    """One antenna's distinct `delays`, and their `gains` h_t[n]: (delays, N)."""

    def __init__(self, size: int, rays: ChannelEstimate) -> None:
        self.delays = np.unique(rays.delays)
        own = (rays.delays == delay for delay in self.delays)
        courses = [phasor_sum(rays.gains[each], rays.dopplers[each], 0, size) for each in own]
        self.gains = np.array(courses, complex).reshape(-1, size)
        self.ramps = phasor(-np.outer(self.delays, np.fft.fftfreq(size)))

    def apply(self, sent: Array) -> Array:
        return np.sum(self.gains * np.fft.ifft(self.ramps * np.fft.fft(sent)), axis=0)

    def adjoint(self, received: Array) -> Array:
        spectra = np.fft.fft(self.gains.conj() * received)
        return np.fft.ifft(np.sum(self.ramps.conj() * spectra, axis=0))


def check_size(size: int, channels: Sequence[ChannelEstimate]) -> None:
    delays = sum(np.unique(each.delays).size for each in channels)
    rays = sum(each.delays.size for each in channels)
    for name, count, limit in (
        ("distinct delays", delays, limits.MAX_MOVING_TAP_VALUES),
        ("rays", rays, limits.MAX_RAY_VALUES),
    ):
        if count * size > limit:
            raise ValueError(
                f"{count} {name} times {size} samples is past the limit of {limit} for a "
                "detector over the whole symbol; use a smaller symbol, or fewer paths"
            )


class MovingChannel:
    """Attributes:
    weights: what each antenna's samples are to be multiplied by. All are 0 without a channel.
    noise_var: σ², after that.
    levels: |H(t, f)|², summed over the antennas: (times, N bins).
    """

    def __init__(self, size: int, channels: Sequence[ChannelEstimate]) -> None:
        check_size(size, channels)
        self.taps = [Taps(size, each) for each in channels]
        spread = max(np.ptp(each.dopplers) if each.delays.size else 0 for each in channels) * size
        count = min(max(math.ceil(_TIMES_A_BIN * spread), 1), _MAX_TIMES, size)
        times = (2 * np.arange(count) + 1) * size // (2 * count)
        levels = np.array([power(each.gains[:, times].T @ each.ramps) for each in self.taps])

        means = levels.mean(axis=(1, 2))
        usable = (means > 0) & (means < np.inf)
        precisions = usable / np.fmax([each.noise_var for each in channels], _NO_NOISE)
        snr = float(precisions[usable] @ means[usable])
        self.weights = np.sqrt(precisions / snr) if snr else np.zeros(means.size)
        self.noise_var = min(max(1 / snr, _MIN_NOISE), 1 / _MIN_NOISE) if snr else 1.0
        self.levels = np.tensordot(self.weights[usable] ** 2, levels[usable], 1)
        for each, weight in zip(self.taps, self.weights, strict=True):
            each.gains = weight * each.gains if weight else np.zeros_like(each.gains)
        self._strength = sum(power(each.gains).sum(axis=0) for each in self.taps)

    def solve(self, received: Array, prior: Array, prior_var: float, is_free: Array) -> Array:
        """(v·HᴴH + σ²)⁻¹·Hᴴ·(y − H·x̄), by conjugate gradients.

        Args:
            received: y, already weighted: (antennas, N).
            prior: x̄, (N,).
            prior_var: v.
            is_free: the samples that are unknown, (N,). The result is 0 at the others.
        """
        ridge = self.noise_var / prior_var
        pairs = zip(self.taps, received, strict=True)
        matched = np.sum([each.adjoint(own - each.apply(prior)) for each, own in pairs], axis=0)

        def normal_matrix(sent: Array) -> Array:
            return ridge * sent + sum(each.adjoint(each.apply(sent)) for each in self.taps)

        diagonal = np.where(is_free, self._strength + ridge, np.inf)
        tolerance = _TOLERANCE * self.noise_var * prior.size * ridge / (1 + ridge) ** 2
        solution = conjugate_gradient(normal_matrix, matched, diagonal, tolerance, _MAX_STEPS)
        return solution / prior_var
