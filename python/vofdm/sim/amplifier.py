"""A power amplifier by Rapp's model, which bends the envelope and leaves the phase.

y = x / (1 + |x/A|^2p)^(1/2p)
"""

import numpy as np

from ..reference.common.arrays import Array, power

# p, as is usual for a solid-state amplifier. Higher is nearer to a hard clip.
SMOOTHNESS = 2
# An amplifier sees the peaks between the samples too. Four times finds them to about 0.1 dB.
OVERSAMPLING = 4


def oversampled(bodies: Array) -> Array:
    """Symbols without their prefixes, (..., N), band-limited at `OVERSAMPLING` times the rate."""
    size = bodies.shape[-1]
    spectrum = np.zeros((*bodies.shape[:-1], OVERSAMPLING * size), complex)
    spectrum[..., _band(size)] = np.fft.fft(bodies, norm="forward")
    return np.fft.ifft(spectrum, norm="forward")


def rapp(samples: Array, back_off_db: float) -> Array:
    """A² is `back_off_db` over a power of 1."""
    drive = power(samples) / 10 ** (back_off_db / 10)
    return samples / (1 + drive**SMOOTHNESS) ** (0.5 / SMOOTHNESS)


def amplified(body: Array, back_off_db: float) -> tuple[Array, float]:
    """One symbol within its band, at a linear gain of 1; and the power of its distortion."""
    spectrum = np.fft.fft(rapp(oversampled(body), back_off_db), norm="forward")
    bent = np.fft.ifft(spectrum[_band(body.size)], norm="forward")
    bent *= np.vdot(body, body).real / np.vdot(body, bent).real
    return bent, float(power(bent - body).mean())


def _band(size: int) -> Array:
    return np.rint(np.fft.fftfreq(size) * size).astype(int)
