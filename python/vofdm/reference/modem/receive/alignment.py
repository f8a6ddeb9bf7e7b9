"""The phase and the timing that bring a symbol's pilots onto what is expected of them."""

import numpy as np

from ...common.arrays import Array, phasor, power

_TIMING_STEPS = 3
_MIN_COHERENCE = 0.35


def align(
    frequencies: Array, seen: Array, expected: Array, start: float
) -> tuple[complex, float, bool]:
    """exp(jφ) and τ, by Newton's method from τ = `start`, and whether they hold.

        (φ, τ) = argmax Re Σ_k seen[k]·conj(expected[k])·exp(jφ + j2π·f_k·τ)

    The three arrays have one entry a pilot bin. f_k is in cycles a sample, and τ in samples.
    """
    weights = power(expected) + 1e-30
    offsets = frequencies - frequencies @ weights / weights.sum()
    lag = start
    for step in range(_TIMING_STEPS + 1):
        products = seen * expected.conj() * phasor(frequencies * lag)
        phase = np.exp(-1j * np.angle(products.sum()))
        if step < _TIMING_STEPS:
            move = -offsets @ (products * phase).imag / (2 * np.pi * offsets**2 @ weights)
            lag += np.clip(move, -0.5, 0.5)
    locked = abs(products.sum()) ** 2 > _MIN_COHERENCE**2 * power(seen).sum() * weights.sum()
    return phase, lag if locked else start, bool(locked)
