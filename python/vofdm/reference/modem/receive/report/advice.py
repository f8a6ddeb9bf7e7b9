"""Link adaptation: the fastest mode that a channel would carry, by its mutual information."""

import numpy as np

from ....chain.constellation import BITS_PER_POINT
from ....common.arrays import Array
from ...format.modes import CODE_RATES, RATES_OF_FORMAT

# The SNR gap to Shannon's limit, 3 dB. Nearer 1 advises faster modes, which lose more packets.
_GAP = 0.5
# 256-QAM was measured to need 0.6 dB more than 64-QAM, since its bits are decoded one by one.
_FURTHER_GAP_256QAM = 0.87


def fastest_mode(snrs: Array, block_size: int) -> tuple[str, str]:
    """From each bin's SNR: (symbols, N). If no mode will do, the sturdiest."""
    effective = _effective_snrs(_GAP * snrs, block_size)
    best_bits, best_mode = 0.0, ("bpsk", RATES_OF_FORMAT[2][0])
    for modulation, bits in BITS_PER_POINT.items():
        further_gap = _FURTHER_GAP_256QAM if modulation == "256qam" else 1
        capacity = constellation_capacity(effective * further_gap, bits)
        for code_rate in RATES_OF_FORMAT[2]:
            data_bits = float(bits * CODE_RATES[code_rate])
            if best_bits < data_bits <= capacity:
                best_bits, best_mode = data_bits, (modulation, code_rate)
    return best_mode


def effective_snr(snrs: Array) -> float:
    """That of a flat channel on which the receiver would carry as many bits."""
    return float(np.expm1(np.log1p(_GAP * snrs).mean()) / _GAP)


def _effective_snrs(snrs: Array, block_size: int) -> Array:
    """For each block, the ρ with log(1 + ρ) = ⟨log(1 + SNR)⟩, which turbo equalisation nears."""
    by_block = snrs.reshape(len(snrs), block_size, -1)
    return 2 ** np.log2(1 + by_block).mean(axis=1) - 1


def constellation_capacity(snrs: Array, bits: int) -> float:
    """The mean of log₂((1 + ρ) / √(1 + (ρ/2^bits)²)), a close fit to the capacity of square QAM."""
    if bits == 1:  # BPSK is half of QPSK, 3 dB sooner
        return constellation_capacity(2 * snrs, 2) / 2
    return float(np.log2((1 + snrs) / np.hypot(1, snrs / 2**bits)).mean())
