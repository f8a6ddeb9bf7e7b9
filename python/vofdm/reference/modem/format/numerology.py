"""The dimensions of the packet modem's symbols."""

from dataclasses import asdict, dataclass

from .... import _checks, limits
from ...chain.config import check_pilots, check_symbol

_MIN_DATA_POINTS = 140  # a header, sent twice


@dataclass(frozen=True, repr=False)
class Numerology:
    """The packet modem's symbol, whose L·M bins fill 80% of the sample rate.

    Args:
        num_blocks: L, the vector blocks of a symbol.
        block_size: M, the points of a block. 1 is plain OFDM.
        num_pilots: P, the blocks that are pilots; it must divide L.
        cp_len: the prefix, in samples. Echoes may span about 30 samples less.
        guard_blocks: empty blocks on each side of a pilot block, for channels that move fast.
    """

    num_blocks: int = 64
    block_size: int = 16
    num_pilots: int = 4
    cp_len: int = 80
    guard_blocks: int = 0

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
        most = ((size - _MIN_DATA_POINTS) // pilots - 1) // 2
        _checks.whole("guard_blocks", self.guard_blocks, 0, most)

    def __repr__(self) -> str:
        # Sweeps that can be resumed are known by this text.
        named = (f"{name}={size!r}" for name, size in stated_sizes(self).items())
        return f"Numerology({', '.join(named)})"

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


def stated_sizes(numerology: Numerology) -> dict[str, int]:
    """Its fields, without `guard_blocks` if there are none."""
    sizes = asdict(numerology)
    if not numerology.guard_blocks:
        del sizes["guard_blocks"]
    return sizes
