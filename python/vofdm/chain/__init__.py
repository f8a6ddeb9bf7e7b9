"""The paper's system: `Config`, the functions on arrays, and the makers of the stage blocks."""

from .detection import block_matrices, detect, detect_soft, frequency_response
from .diversity import kappa, recommend_block_size
from .estimation import estimate_channel, pilot_response, sparse_ifft
from .symbols import (
    constellation,
    demap_bits,
    demodulate,
    design_pilots,
    insert_pilots,
    map_bits,
    modulate,
    remove_pilots,
)

__all__ = [
    "block_matrices",
    "constellation",
    "demap_bits",
    "demodulate",
    "design_pilots",
    "detect",
    "detect_soft",
    "estimate_channel",
    "frequency_response",
    "insert_pilots",
    "kappa",
    "map_bits",
    "modulate",
    "pilot_response",
    "recommend_block_size",
    "remove_pilots",
    "sparse_ifft",
]
