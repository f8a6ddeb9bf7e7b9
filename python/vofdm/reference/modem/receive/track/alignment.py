"""Measures a symbol's common phase error and timing error on its pilots."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, phasor, power

# Steps of Newton's method, each of half a sample at most. More reach further, and take longer.
_STEPS = 3
# A shorter step, in samples, is not taken. It would turn the outermost bin by under 0.2°.
_SETTLED = 1e-3
# The correlation at which the pilots count as found. Lower follows weaker bursts, and also noise.
_MIN_COHERENCE = 0.35


class Alignment(NamedTuple):
    # exp(jφ)
    phase: complex
    # τ, in samples. Without a lock, where the search began.
    lag: float
    locked: bool


def align(frequencies: Array, received: Array, expected: Array, start: float) -> Alignment:
    """The maximum-likelihood phase and timing, by Newton's method from τ = `start`.

        (φ, τ) = argmax Re Σ_k received[k]·conj(expected[k])·exp(jφ + j2π·f_k·τ)

    The three arrays have one entry a pilot bin.
    """
    products = received * expected.conj()
    weights = power(expected) + 1e-30
    from_centroid = frequencies - frequencies @ weights / weights.sum()
    curvature = 2 * np.pi * from_centroid**2 @ weights
    lag = start
    for _ in range(_STEPS):
        terms = products * phasor(frequencies * lag)
        slope = from_centroid @ (terms * _phase_correction(terms.sum())).imag
        if abs(slope / curvature) < _SETTLED:
            break
        lag -= np.clip(slope / curvature, -0.5, 0.5)

    total = np.sum(products * phasor(frequencies * lag))
    locked = abs(total) ** 2 > _MIN_COHERENCE**2 * power(received).sum() * weights.sum()
    return Alignment(_phase_correction(total), lag if locked else start, bool(locked))


def corrected(bins: Array, frequencies: Array, phase: complex, lag: float) -> Array:
    """bins[k]·exp(jφ + j2π·f_k·τ)"""
    return bins * phase * phasor(frequencies * lag)


def _phase_correction(value: complex) -> complex:
    return np.exp(-1j * np.angle(value))
