"""The phases that a burst's vector blocks are rotated by, and the preamble that names them.

Identical blocks, such as the pilots or those of a text, add up in phase in the vector IFFT. Rotated
at random, they add up as noise does. A phase on a whole block commutes with its channel 𝓗_l, so
the receiver can take it off before it knows the channel.
"""

import numpy as np

from ...common.arrays import Array, phasor
from ...common.random import Random
from ..format.numerology import Numerology
from ..format.resource_grid import PREAMBLE_NOISE, ResourceGrid

# Pattern 0 rotates nothing, and has the packet modem's preamble.
PLAIN, SCRAMBLED = (0,), (1, 2)
# A third of the pseudo-noise sequence, so that no carrier offset makes one preamble of another.
_PREAMBLE_NOISE_STEP = 10923


class Pattern:
    """`phases` has shape (symbols, L)."""

    def __init__(self, numerology: Numerology, num_symbols: int, number: int) -> None:
        self.number = number
        self.resources = ResourceGrid(numerology, PREAMBLE_NOISE + number * _PREAMBLE_NOISE_STEP)
        cycles = Random(number).uniform(num_symbols * numerology.num_blocks) * (number > 0)
        self.phases = phasor(cycles).reshape(num_symbols, -1)

    def of_bins(self, symbol: int | slice) -> Array:
        """The phase on each of the N bins, lowest frequency first. Block l is on bins l + rL."""
        phases = np.tile(self.phases[symbol], self.resources.numerology.block_size)
        return np.fft.fftshift(phases, axes=-1)
