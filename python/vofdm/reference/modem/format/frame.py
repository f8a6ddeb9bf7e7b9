"""Where everything goes in a burst: what the transmitter and the receiver agree on."""

from __future__ import annotations

import functools
import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from ...chain.constellation import BITS_PER_POINT, Constellation
from ...chain.pilots import data_blocks
from ...common.arrays import Array
from .header import Header

if TYPE_CHECKING:
    from ....modem.numerology import Numerology
RMS = 0.25
PREAMBLE_PERIODS = 5
# The preamble uses every fourth bin, at twice the amplitude.
COMB = 4
# Where each part of the frame starts in the pseudo-noise sequence.
HEADER_NOISE, PAYLOAD_NOISE, _PREAMBLE_NOISE, _PILOT_NOISE = 0, 4096, 8192, 16384
_HEADER_POINTS = 280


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
        return np.fft.fft(samples)[self.index]

    def adjoint(self, bins: Array) -> Array:
        """The inverse FFT, unnormalised."""
        padded = np.zeros((*bins.shape[:-1], self.size), complex)
        padded[..., self.index] = bins
        return np.fft.ifft(padded, norm="forward")


class Frame:
    def __init__(self, numerology: Numerology) -> None:
        self.numerology = numerology
        self.pilot_step = numerology.num_blocks // numerology.num_pilots
        self.all_bins = Comb(numerology, 1)
        self.preamble_bins = Comb(numerology, COMB)
        self.pilot_bins = Comb(numerology, self.pilot_step)
        self.preamble = _known_points(self.preamble_bins, _PREAMBLE_NOISE)
        self.pilots = _known_points(self.pilot_bins, _PILOT_NOISE)

        self._data = data_blocks(numerology.num_blocks, numerology.num_pilots)
        count = min(-(-_HEADER_POINTS // numerology.block_size), self._data.size)
        self.header_blocks = self._data[np.arange(count) * self._data.size // count]
        self._beside_header = np.setdiff1d(self._data, self.header_blocks)

    def payload_blocks(self, symbol: int) -> Array:
        return self._data if symbol else self._beside_header

    def num_symbols(self, header: Header) -> int:
        block_bits = self.numerology.block_size * BITS_PER_POINT[header.modulation]
        later_blocks = -(-header.coded_bits // block_bits) - self._beside_header.size
        return 1 + -(-max(later_blocks, 0) // self._data.size)


def _known_points(comb: Comb, start: int) -> Array:
    """QPSK, but nothing at DC, where the transmitter's own carrier leaks."""
    return Constellation("qpsk").map(pseudo_noise(start, 2 * comb.index.size)) * (comb.index != 0)
