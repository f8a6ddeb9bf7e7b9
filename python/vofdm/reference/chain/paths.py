"""Paths at any delay: matching pursuit, with all delays refined jointly."""

import math

import numpy as np

from ..common.arrays import Array, phasor, power

_OVERSAMPLING = 4
_MAX_STEPS = 8


def fit_gains(response: Array, weights: Array, delays: Array) -> Array:
    """Weighted least squares on known delays."""
    atoms = _atoms(response.size, delays)
    weighted = atoms.conj().T * weights
    return np.linalg.solve(_gram(weighted, atoms, weights), weighted @ response)


def find_paths(
    response: Array, weights: Array, max_paths: int, span: float, floor: float
) -> tuple[Array, Array]:
    """Delays from 0 to `span` and their gains, from a response in FFT order.

    `weights` is each bin's inverse noise power, to any scale. The search ends at the
    noise, or at paths with less than `floor` of the whole power.
    """
    size = response.size
    delays, gains, residual = np.zeros(0), np.zeros(0, complex), response
    total = weights @ power(response)
    while delays.size < min(max_paths, size // 2):
        padded = np.zeros(_OVERSAMPLING * size, complex)
        padded[np.rint(np.fft.fftfreq(size) * size).astype(int)] = weights * residual
        level = power(np.fft.ifft(padded, norm="forward")) / weights.sum()
        # The median stays near the noise while strong paths are still in the residual.
        median = np.sort(level[::_OVERSAMPLING])[size // 2]
        noise = min(weights @ power(residual) / (size - 1.5 * delays.size), 2 * median)
        peak = np.argmax(level[: int(span * _OVERSAMPLING) + 1])
        if not level[peak] > max((math.log(span + 1) + 7) * noise, floor * total):
            break
        delays = np.append(delays, peak / _OVERSAMPLING)
        delays, gains, residual = _refine(response, weights, delays, 0.01 * floor * total)
    order = np.argsort(delays)
    return delays[order], gains[order]


def _atoms(size: int, delays: Array) -> Array:
    return phasor(-np.outer(np.fft.fftfreq(size), delays))


def _gram(weighted: Array, atoms: Array, weights: Array) -> Array:
    # The ridge keeps the gains bounded when two delays meet.
    return weighted @ atoms + 1e-6 * weights.sum() * np.eye(atoms.shape[1])


def _refine(
    response: Array, weights: Array, delays: Array, least: float
) -> tuple[Array, Array, Array]:
    """Gauss-Newton on the delays, with the gains solved for at each step."""
    rate = -2j * np.pi * np.fft.fftfreq(response.size)
    for step in range(_MAX_STEPS + 1):
        atoms = _atoms(response.size, delays)
        weighted = atoms.conj().T * weights
        gram = _gram(weighted, atoms, weights)
        gains = np.linalg.solve(gram, weighted @ response)
        residual = response - atoms @ gains
        slopes = rate[:, None] * atoms * gains
        cross = weighted @ slopes
        curvature = (slopes.conj().T * weights) @ slopes
        curvature = (curvature - cross.conj().T @ np.linalg.solve(gram, cross)).real
        curvature += 1e-6 * weights.sum() * power(gains).max() * np.eye(delays.size)
        gradient = (slopes.conj().T @ (weights * residual)).real
        move = np.linalg.solve(curvature, gradient)
        # Stop when a step would remove next to nothing: `least`, or a tenth of a bin's noise.
        if step == _MAX_STEPS or move @ gradient < max(
            0.1 * np.mean(weights * power(residual)), least
        ):
            break
        delays = delays + move * min(1, 0.25 / np.abs(move).max())
    return delays, gains, residual
