"""Subtracts steady tones. That leaves more of the signal than the stream's notches do.

    f = argmax |Σ_n y[n]·exp(−j2π·f·n)|,    a = mean y[n]·exp(−j2π·f·n),    y ← y − a·exp(j2π·f·n)

This is the maximum-likelihood estimate of one tone, repeated for the next. After Rife and Boorstyn,
"Single tone parameter estimation from discrete-time observations", 1974.
"""

import itertools

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid

# Symbols over which a tone is taken to be steady. More lose less signal, unless the tone wanders.
_SEGMENT_SYMBOLS = 6
# In one segment. More clear a comb of them, at an FFT each.
_MAX_TONES = 8
# A tone's power over that of one of our bins. Lower takes the pilots for tones.
_STANDS_OUT = 16
# From the FFT's nearest bin. More are exacter, and slower.
_NEWTON_STEPS = 3


def steady_tones(resources: ResourceGrid, samples: Array) -> Array:
    """Their sum, at each of a burst's samples."""
    count = -(-samples.size // (_SEGMENT_SYMBOLS * resources.numerology.symbol_samples))
    bounds = np.arange(count + 1) * samples.size // count
    segments = (samples[first:end] for first, end in itertools.pairwise(bounds))
    return np.concatenate([_tones_in(each, resources.numerology.symbol_size) for each in segments])


def _tones_in(samples: Array, num_bins: int) -> Array:
    rest = samples
    for _ in range(_MAX_TONES):
        tone = phasor(_strongest_frequency(rest) * np.arange(rest.size))
        amplitude = np.vdot(tone, rest) / rest.size
        without = rest - amplitude * tone
        if not abs(amplitude) ** 2 > _STANDS_OUT * power(without).mean() / num_bins:
            break
        rest = without
    return samples - rest


def _strongest_frequency(samples: Array) -> float:
    size = 1 << (2 * samples.size - 1).bit_length()
    frequency = np.argmax(power(np.fft.fft(samples, size))) / size
    time = np.arange(samples.size) - (samples.size - 1) / 2
    for _ in range(_NEWTON_STEPS):
        terms = samples * phasor(-frequency * time)
        slope = (time @ terms * terms.sum().conj()).imag / (power(terms.sum()) + 1e-60)
        frequency += 6 * slope / (np.pi * samples.size**2)
    return float(frequency)
