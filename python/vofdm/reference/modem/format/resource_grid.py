"""A burst's bins, and the known points on them."""

import functools
import itertools
import math

import numpy as np

from ...chain.constellation import Constellation
from ...common.arrays import Array
from .numerology import Numerology

RMS = 0.25
PREAMBLE_PERIODS = 5
# The preamble uses every fourth bin, at twice the amplitude.
COMB = 4
# Where each part of a burst starts in the pseudo-noise sequence.
HEADER_NOISE, PAYLOAD_NOISE, PREAMBLE_NOISE, _PILOT_NOISE = 0, 4096, 8192, 16384


@functools.cache
def _noise_period() -> Array:
    bits = [int(bit) for bit in "101101000110111"]
    while len(bits) < 2**15 - 1:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits, np.uint8)


def pseudo_noise(start: int, count: int) -> Array:
    return np.resize(np.roll(_noise_period(), -start), count)


def interleaver(size: int) -> Array:
    """The position of each bit. A stride near the golden section keeps neighbours far apart."""
    stride = next(s for s in itertools.count(size * 381966 // 10**6) if math.gcd(s, size) == 1)
    return np.arange(size) * stride % size


class Comb:
    """Every `step`th of the N bins, lowest frequency first, as the middle of a shorter FFT."""

    def __init__(self, numerology: Numerology, step: int) -> None:
        count = numerology.symbol_size // step
        self.size = numerology.fft_size // step
        self.index = np.arange(count) - count // 2
        self.frequencies = self.index / self.size

    def transform(self, samples: Array) -> Array:
        return np.fft.fft(samples)[..., self.index]

    def adjoint(self, bins: Array) -> Array:
        """The inverse FFT, unnormalised."""
        padded = np.zeros((*bins.shape[:-1], self.size), complex)
        padded[..., self.index] = bins
        return np.fft.ifft(padded, norm="forward")


class ResourceGrid:
    """Which bins carry the preamble, the pilots and the data."""

    def __init__(self, numerology: Numerology, preamble_noise: int = PREAMBLE_NOISE) -> None:
        self.numerology = numerology
        self.pilot_step = numerology.num_blocks // numerology.num_pilots
        self.all_bins = Comb(numerology, 1)
        self.preamble_bins = Comb(numerology, COMB)
        self.pilot_bins = Comb(numerology, self.pilot_step)
        self.preamble = _known_points(self.preamble_bins, preamble_noise)
        self.pilots = _known_points(self.pilot_bins, _PILOT_NOISE)

        # The pilots get the energy that the empty blocks beside them save.
        self.pilot_gain = math.sqrt(1 + 2 * numerology.guard_blocks)
        past_pilot = np.arange(numerology.num_blocks) % self.pilot_step
        distance = np.minimum(past_pilot, self.pilot_step - past_pilot)
        self.data_blocks = np.flatnonzero(distance > numerology.guard_blocks)

    def with_pilots(self, spectra: Array) -> Array:
        spectra[:, :: self.pilot_step] = self.pilot_gain * self.pilots
        return spectra


def _known_points(comb: Comb, start: int) -> Array:
    """QPSK, but nothing at DC, where the transmitter's own carrier leaks."""
    return Constellation("qpsk").map(pseudo_noise(start, 2 * comb.index.size)) * (comb.index != 0)
