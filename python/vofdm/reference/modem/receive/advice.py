"""The fastest mode that a channel would carry."""

import numpy as np

from ...chain.constellation import BITS_PER_POINT
from ...common.arrays import Array
from ..format.modes import CODE_RATES, RATES_OF_FORMAT

# From Shannon's limit to where a long packet is rarely lost: 3 dB.
_GAP = 0.5


def fastest_mode(ratios: Array, block_size: int) -> tuple[str, str]:
    """From each bin's SNR, one row a symbol. Where no mode will do, the sturdiest."""
    # Turbo equalisation makes a block about as good as its bins' mean capacity.
    capacity = np.log2(1 + _GAP * ratios).reshape(len(ratios), block_size, -1).mean(axis=1)
    best, mode = 0.0, ("bpsk", RATES_OF_FORMAT[2][0])
    for modulation, bits in BITS_PER_POINT.items():
        # A close fit to what points of so many bits keep of it. BPSK is half of QPSK, 3 dB sooner.
        axes = 2 if bits == 1 else 1
        ratio = axes * (2**capacity - 1)
        held = np.log2((1 + ratio) / np.hypot(1, ratio / 2 ** (axes * bits))).mean() / axes
        for rate in RATES_OF_FORMAT[2]:
            if best < (carried := float(bits * CODE_RATES[rate])) <= held:
                best, mode = carried, (modulation, rate)
    return mode
