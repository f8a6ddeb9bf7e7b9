"""A moving channel as a dense matrix, straight from its definition."""

import numpy as np
from support import noise, points_of


def in_time(size, delays, gains, dopplers):
    dft, n = np.fft.fft(np.eye(size), norm="ortho"), np.arange(size)
    total = 0
    for delay, gain, doppler in zip(delays, gains, dopplers, strict=True):
        ramp = np.exp(-2j * np.pi * np.fft.fftfreq(size) * delay)
        total += gain * np.exp(2j * np.pi * doppler * n)[:, None] * (dft.conj().T * ramp @ dft)
    return total


def between_points(shape, *paths):
    modulator = np.kron(np.fft.ifft(np.eye(shape[0]), norm="ortho"), np.eye(shape[1]))
    return modulator.conj().T @ in_time(len(modulator), *paths) @ modulator


def heard(rng, H, shape, modulation, noise_var, count=1):
    """Random symbols, and what the matrix and noise make of them."""
    sent = rng.choice(points_of(modulation), (count, *shape))
    received = sent.reshape(count, -1) @ H.T + noise_var**0.5 * noise(rng, count, len(H))
    return sent, received.reshape(sent.shape)
