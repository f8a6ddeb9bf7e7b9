"""What a burst of known symbols shows of its channel. Spectra are (symbols, N), in FFT order."""

import math

import numpy as np

from ...common.arrays import Array, phasor, power
from ..receive.track.alignment import align, corrected

# A response that differs from the mean by this share of its power is another channel.
_CHANGED = 0.05


def focus(spectra: Array, known: Array, span: int) -> Array:
    """How well each of `spectra` is its row of `known` through a channel of `span` taps.

    It is the mean of |IFFT(Y·conj X)|² within the span over the mean outside, less 1, and in
    standard deviations of what unrelated symbols give.
    """
    level = power(np.fft.ifft(spectra * known.conj()))
    ratio = level[..., :span].mean(axis=-1) / (level[..., span:].mean(axis=-1) + 1e-300)
    return (ratio - 1) * math.sqrt(span)


def least_squares(spectra: Array, known: Array) -> tuple[Array, Array]:
    """H = Σ Y·conj X / Σ|X|² on the N bins, and the weights Σ|X|² that its noise falls by."""
    weights = power(known).sum(axis=0) + 1e-12
    return (spectra * known.conj()).sum(axis=0) / weights, weights


def unexplained(spectra: Array, known: Array) -> Array:
    """The power in a bin that no channel explains, for each symbol with the next: (symbols − 1,).

        mean_k |Y₁·X₀ − Y₀·X₁|² / (|X₀|² + |X₁|²)

    H drops out, so with one linear channel and steady noise this is σ² throughout.
    """
    crossed = power(spectra[1:] * known[:-1] - spectra[:-1] * known[1:])
    return (crossed / (power(known[1:]) + power(known[:-1]) + 1e-12)).mean(axis=1)


def advanced(symbols: Array, cp_len: int, samples: float) -> Array:
    """Symbols with their prefixes, as if every path were so many samples shorter."""
    spectra = np.fft.fft(symbols[:, cp_len:])
    bodies = np.fft.ifft(spectra * phasor(np.fft.fftfreq(spectra.shape[1]) * samples))
    return np.hstack([bodies[:, bodies.shape[1] - cp_len :], bodies])


class MeanResponse:
    """Averages the responses of bursts, each of which comes with its own phase and timing.

    `changed` counts those that were left out, as they differ by more than that.
    """

    def __init__(self, response: Array, weights: Array) -> None:
        self.response, self.weights = response, weights
        self.changed = 0

    def add(self, response: Array, weights: Array, noise_var: float) -> float | None:
        """Returns the samples by which it is later than the mean; None if it has changed."""
        frequencies, size = np.fft.fftfreq(response.size), response.size
        nearest = int(np.argmax(abs(np.fft.ifft(weights * response * self.response.conj()))))
        phase, lag, _ = align(frequencies, response, self.response, math.remainder(nearest, size))
        difference = corrected(response, frequencies, phase, lag) - self.response
        joint = 1 / (1 / weights + 1 / self.weights)
        excess = joint @ power(difference) - size * noise_var
        if excess > _CHANGED * (joint @ power(self.response)):
            self.changed += 1
            return None
        self.weights = self.weights + weights
        self.response = self.response + difference * weights / self.weights
        return lag
