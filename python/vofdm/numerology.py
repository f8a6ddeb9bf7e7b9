"""The dimensions of the packet modem's symbols."""

from dataclasses import dataclass

from . import _checks, limits
from .config import BITS_PER_POINT, check_pilots, check_symbol

CODE_RATES = ("none", "1/2", "2/3", "3/4")
_MIN_DATA_POINTS = 140  # a header, sent twice


@dataclass(frozen=True)
class Numerology:
    """L, M, P, and the prefix in samples. The L·M bins fill 80% of the sample rate.

    Echoes may span the prefix less about 30 samples. `block_size=1` is plain OFDM.
    """

    num_blocks: int = 64
    block_size: int = 16
    num_pilots: int = 4
    cp_len: int = 80

    def __post_init__(self) -> None:
        check_symbol(self.num_blocks, self.block_size)
        check_pilots(self.num_blocks, self.block_size, self.num_pilots, "flat")
        size, pilots = self.symbol_size, self.block_size * self.num_pilots
        sizes = (limits.MIN_PACKET_SYMBOL_SIZE, limits.MAX_PACKET_SYMBOL_SIZE)
        if _checks.whole("num_blocks * block_size", size, *sizes) % 32:
            raise ValueError(f"num_blocks * block_size is {size}; make it a multiple of 32")
        if pilots % 4 or not 16 <= pilots <= size - _MIN_DATA_POINTS:
            raise ValueError(
                f"block_size * num_pilots is {pilots}; "
                f"make it a multiple of 4 from 16 to {size - _MIN_DATA_POINTS}"
            )
        # Neither the pilots nor the preamble tell longer delays apart.
        _checks.whole("cp_len", self.cp_len, 8, min(pilots * 5 // 4, self.period // 2))

    @property
    def symbol_size(self) -> int:
        """N: the bins in use."""
        return self.num_blocks * self.block_size

    @property
    def fft_size(self) -> int:
        return self.symbol_size * 5 // 4

    @property
    def symbol_samples(self) -> int:
        return self.fft_size + self.cp_len

    @property
    def period(self) -> int:
        """Of the preamble, in samples."""
        return self.fft_size // 4


PRESETS = {
    "default": Numerology(64, 16, 4, 80),
    "long-echo": Numerology(512, 16, 64, 1200),
    "small-block": Numerology(256, 4, 16, 80),
}


def numerology_of(preset: str | Numerology) -> Numerology:
    if isinstance(preset, Numerology):
        return preset
    return PRESETS[_checks.choice("preset", preset, PRESETS)]


def check_mode(modulation: str, code_rate: str) -> None:
    _checks.choice("modulation", modulation, BITS_PER_POINT)
    _checks.choice("code_rate", code_rate, CODE_RATES)
