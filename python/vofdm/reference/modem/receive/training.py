"""The channel, the noise and the DC offset, from the preamble.

Paths fall between samples, so the channel is modelled by taps on every sample round them.
A prior drawn from the delay profile says which taps may be large. That costs a sparse
channel a few unknowns a path, and serves a dense one alike.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import COMB, Comb, Frame
from .sync import impulse_response

# The prior's fall from one tap to the next, which leaves room for a path's interpolation.
_SKIRT = 0.4
_MIN_NOISE = 1e-6
_MAX_STEPS = 40
# Noise is measured in groups of so many bins. One this far above the median is set apart.
_GROUP = 16
_NOISY = 3


class Training(NamedTuple):
    taps: Array
    prior: Array
    noise_var: float
    # What the mean of the samples has in it that is not DC.
    signal_mean: complex
    # H on the preamble's bins, as measured.
    measured: Array
    # For each bin, what makes its noise no stronger than `noise_var`.
    whitening: Array


def tap_delays(frame: Frame) -> Array:
    """The prefix, and half as much again on each side."""
    return np.arange(2 * frame.numerology.cp_len) - frame.numerology.cp_len // 2


def tap_response(comb: Comb, delays: Array, taps: Array) -> Array:
    padded = np.zeros(comb.size, complex)
    np.add.at(padded, delays % comb.size, taps)
    return comb.transform(padded)


def train(frame: Frame, spectrum: Array, tone: Array, tone_norm: float, notches: Array) -> Training:
    """From four periods less their mean. `tone` is what a DC of 1 puts in the same bins.

    Under a carrier offset the preamble has a mean of its own. The fit allows for its loss.
    """
    between = np.arange(spectrum.size) % COMB != 0
    tone_energy = power(tone[between]).sum() + 1e-6 * tone_norm**2
    leak = tone[between] * np.vdot(tone[between], spectrum[between]) / tone_energy
    noise = power(spectrum[between] - leak).reshape(spectrum.size // _GROUP, -1).mean(axis=1)
    noise = np.maximum(noise, _MIN_NOISE * power(spectrum).mean())
    noisy = noise > _NOISY * np.sort(noise)[noise.size // 2]
    noise_var = noise[~noisy].mean()
    shares = np.repeat(np.where(noisy, noise_var / noise, 1), _GROUP)

    comb, delays = frame.preamble_bins, tap_delays(frame)
    weights = power(frame.preamble) * (shares * ~notches)[::COMB]
    measured = spectrum[::COMB] * frame.preamble.conj() / COMB**0.5
    lost = tone[::COMB] * frame.preamble.conj() / tone_norm
    tap_noise = 1.5 * noise_var / spectrum.size
    prior = widen(
        np.maximum(
            _profile(frame, weights**0.5 * measured, weights**0.5 * lost)[delays] - 3 * tap_noise,
            1e-3 * tap_noise,
        )
    )
    ridge = noise_var / COMB / prior

    def normal_matrix(taps: Array) -> Array:
        response = tap_response(comb, delays, taps)
        return (
            comb.adjoint(weights * (response - lost * np.vdot(lost, response)))[delays]
            + ridge * taps
        )

    matched = comb.adjoint(weights * measured)[delays]
    taps = solve(normal_matrix, matched, weights.sum() + ridge, 0.1 * noise_var / COMB, _MAX_STEPS)
    overlap = np.vdot(lost, tap_response(comb, delays, taps))
    return Training(
        taps,
        prior,
        noise_var,
        COMB**0.5 * overlap / tone_norm,
        measured + lost * overlap,
        shares**0.5,
    )


def _profile(frame: Frame, measured: Array, lost: Array) -> Array:
    """Power by delay, without what the empty DC bin and the lost mean spread over all delays.

    Both are measured well outside the prefix, where there is no channel.
    """
    prefix = frame.numerology.cp_len
    far = slice(prefix + prefix // 4, frame.numerology.period - prefix // 4)
    taps, spread = (impulse_response(frame, each) for each in (measured, lost))
    taps, spread = taps - taps[far].mean(), spread - spread[far].mean()
    return power(
        taps - spread * np.vdot(spread[far], taps[far]) / (power(spread[far]).sum() + 1e-12)
    )


def widen(profile: Array) -> Array:
    """With skirts on each side of every peak."""
    ramp = -np.log(_SKIRT) * np.arange(profile.size)
    later = np.maximum.accumulate(np.log(profile) + ramp) - ramp
    return np.exp(np.maximum.accumulate((later - ramp)[::-1])[::-1] + ramp)


def solve(
    matrix: Callable[[Array], Array], target: Array, diagonal: Array, tolerance: float, steps: int
) -> Array:
    """Conjugate gradients, preconditioned by the diagonal."""
    solution, direction, residual = np.zeros_like(target), np.zeros_like(target), target
    previous = 1.0
    for _ in range(steps):
        size = np.sum(power(residual) / diagonal)
        if not size > tolerance:
            break
        direction = residual / diagonal + size / previous * direction
        image = matrix(direction)
        step = size / np.vdot(direction, image).real
        solution, residual, previous = solution + step * direction, residual - step * image, size
    return solution
