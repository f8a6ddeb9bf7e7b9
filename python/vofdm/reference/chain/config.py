"""The dimensions of the paper's symbol."""

from dataclasses import dataclass

from ... import _checks, limits
from .constellation import BITS_PER_POINT

BLOCK_PILOT_KINDS = ("bpsk", "flat")
PILOT_KINDS = (*BLOCK_PILOT_KINDS, "embedded")


def check_symbol(num_blocks: int, block_size: int, cp_len: int = 0) -> None:
    top = limits.MAX_SYMBOL_SIZE
    size = _checks.whole("num_blocks", num_blocks, 1, top)
    size *= _checks.whole("block_size", block_size, 1, top)
    if size > top:
        raise ValueError(f"num_blocks * block_size is {size}; keep it within {top}")
    _checks.whole("cp_len", cp_len, 0, size)


def check_pilots(num_blocks: int, block_size: int, num_pilots: int, kind: str) -> None:
    if isinstance(kind, str) and kind == "embedded":
        raise ValueError("an embedded pilot fills no blocks of its own; insert_pilots places it")
    _checks.choice("pilot kind", kind, BLOCK_PILOT_KINDS)
    if num_blocks % _checks.whole("num_pilots", num_pilots, 1, num_blocks):
        lower = next(p for p in range(num_pilots, 0, -1) if num_blocks % p == 0)
        raise ValueError(
            f"num_pilots {num_pilots} does not divide num_blocks {num_blocks}; "
            f"choose a divisor, such as {lower}"
        )
    if kind == "bpsk" and block_size > limits.MAX_BPSK_PILOT_SIZE:
        raise ValueError(
            f"block_size {block_size} is past the {limits.MAX_BPSK_PILOT_SIZE} "
            'for which BPSK pilots are searched; use "flat" pilots'
        )


@dataclass(frozen=True)
class Config:
    """A V-OFDM symbol: the paper's L, M, P and Γ, and what the blocks carry.

    Args:
        num_blocks: L, the vector blocks of a symbol.
        block_size: M, the points of a block. 1 is OFDM.
        num_pilots: P, the blocks that are pilots; it must divide L. With 0, every block carries
            data, and the decoder needs a known channel. With an embedded pilot, P is the places
            that every block gives up to it.
        cp_len: Γ, the cyclic prefix in samples.
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam".
        pilot_kind: "bpsk" or "flat", as in `design_pilots`. Or "embedded", for paths that move:
            one impulse in the symbol, and zeros round it.
    """

    num_blocks: int = 256
    block_size: int = 8
    num_pilots: int = 16
    cp_len: int = 64
    modulation: str = "bpsk"
    pilot_kind: str = "bpsk"

    def __post_init__(self) -> None:
        check_symbol(self.num_blocks, self.block_size, self.cp_len)
        _checks.choice("modulation", self.modulation, BITS_PER_POINT)
        _checks.choice("pilot_kind", self.pilot_kind, PILOT_KINDS)
        if self.pilot_kind == "embedded":
            _checks.whole("num_pilots", self.num_pilots, 0, self.block_size - 1)
        elif _checks.whole("num_pilots", self.num_pilots, 0, self.num_blocks - 1):
            check_pilots(self.num_blocks, self.block_size, self.num_pilots, self.pilot_kind)

    def __str__(self) -> str:
        return f"{self.num_blocks} × {self.block_size}"  # short enough for Companion's canvas

    @property
    def bits_per_point(self) -> int:
        return BITS_PER_POINT[self.modulation]

    @property
    def symbol_size(self) -> int:
        """N: the points of a symbol, pilots included."""
        return self.num_blocks * self.block_size

    @property
    def symbol_samples(self) -> int:
        """The samples of a symbol, prefix included."""
        return self.symbol_size + self.cp_len

    @property
    def is_embedded(self) -> bool:
        """Whether the symbol has an embedded pilot."""
        return self.pilot_kind == "embedded" and self.num_pilots > 0

    @property
    def guard(self) -> int:
        """The largest delay that an embedded pilot's zeros hold."""
        return (self.num_pilots - 1) // 2

    @property
    def data_shape(self) -> tuple[int, int]:
        """(L − P, M); with an embedded pilot, (L, M − P)."""
        if self.is_embedded:
            return self.num_blocks, self.block_size - self.num_pilots
        return self.num_blocks - self.num_pilots, self.block_size

    @property
    def data_points(self) -> int:
        """The points of a symbol that carry data."""
        return self.data_shape[0] * self.data_shape[1]

    @property
    def data_bytes(self) -> int:
        """The whole bytes that a symbol carries. Bits left over are sent as zeros."""
        return self.data_points * self.bits_per_point // 8
