"""The paper's detectors on a burst's symbols, with the tracker's channel and no iteration."""

from typing import Any

import numpy as np

from ..... import limits
from ....chain.constellation import BITS_PER_POINT
from ....chain.detector import Detector
from ....chain.detector_table import Detection
from ....chain.user_supplied import UserDetector, UserFunction
from ....common.arrays import Array
from ...format.resource_grid import ResourceGrid
from ..track.received_burst import Symbol

Method = str | UserFunction

# Bits in a block up to which "auto" searches exactly. More lose fewer packets, but take far longer.
_MAX_AUTO_ML_BITS = 8


class Detectors:
    """Makes each detector once, and keeps it."""

    def __init__(self, resources: ResourceGrid) -> None:
        self._sizes = resources.numerology
        self._made: dict[tuple[str, Method], Any] = {}

    def methods_for(self, asked: Method, modulation: str) -> list[Method]:
        """Those to try in turn. MMSE is cheapest, and a CRC that passes saves the other."""
        block_bits = self._sizes.block_size * BITS_PER_POINT[modulation]
        if asked == "ml" and block_bits > limits.MAX_ML_BITS:
            return ["ep"]
        if asked != "auto":
            return [asked]
        if self._sizes.block_size == 1:
            return ["mmse"]
        return ["mmse", "ml" if block_bits <= _MAX_AUTO_ML_BITS else "ep"]

    def llrs(self, symbols: list[Symbol], slots: Array, modulation: str, method: Method) -> Array:
        """(slots, M, bits), for slots in rising order."""
        symbol_of_slot, blocks = np.divmod(slots, self._sizes.num_blocks)
        parts = []
        for index in np.unique(symbol_of_slot):
            detector = self._detector(symbols[index], modulation, method)
            parts.append(detector.llrs(symbols[index].spectrum, blocks[symbol_of_slot == index]))
        return np.concatenate(parts)

    def mmse_points(self, symbol: Symbol, blocks: Array, modulation: str) -> Array:
        """(blocks, M), before any decision."""
        return self._detector(symbol, modulation, "mmse").equalize(symbol.spectrum, blocks)

    def _detector(self, symbol: Symbol, modulation: str, method: Method) -> Any:
        if (modulation, method) not in self._made:
            shape = (self._sizes.num_blocks, self._sizes.block_size, modulation)
            if isinstance(method, str):
                self._made[modulation, method] = Detector(*shape, Detection(method))
            else:
                self._made[modulation, method] = UserDetector(*shape, method)
        detector = self._made[modulation, method]
        detector.set_channel(symbol.response, symbol.noise_var, between_samples=True)
        return detector
