"""A signal to go before a burst, which keys a voice-operated transmitter and settles an AGC."""

import numpy as np

from ...chain.constellation import Constellation
from ...common.arrays import Array
from ..format.resource_grid import ResourceGrid, pseudo_noise
from .transmitter import full_burst, within_range

# At full power it is shaped as points of so many bits are, which is about the level of most bursts.
LEAD_IN_BITS = 2


def lead_in(resources: ResourceGrid, num_samples: int) -> Array:
    """Symbols of pseudo-noise, with a burst's level and spectrum but without its preamble."""
    if not num_samples:
        return np.zeros(0, np.complex64)
    sizes = resources.numerology
    num_symbols = -(-num_samples // sizes.symbol_samples)
    points = Constellation("qpsk").map(pseudo_noise(0, 2 * num_symbols * sizes.symbol_size))
    return within_range(full_burst(resources, points.reshape(num_symbols, -1))[-num_samples:])
