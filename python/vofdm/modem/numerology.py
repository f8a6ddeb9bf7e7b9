"""The dimensions of the packet modem's symbols."""

from dataclasses import astuple, dataclass, fields

from .. import _checks, limits
from ..chain.config import check_pilots, check_symbol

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
        # Sweeps that can be resumed are known by this text, so a guard shows only if there is one.
        named = zip(fields(self), _sizes(self), strict=False)
        return f"Numerology({', '.join(f'{each.name}={size!r}' for each, size in named)})"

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
    "short": Numerology(16, 16, 2, 35),
    "fast-fading": Numerology(64, 16, 4, 80, 2),
    "room": Numerology(192, 16, 24, 480),
    "hf": Numerology(8, 32, 1, 24),
}


def numerology_of(preset: str | Numerology) -> Numerology:
    if isinstance(preset, Numerology):
        return preset
    return PRESETS[_checks.choice("preset", preset, PRESETS)]


def preset_from(text: str) -> Numerology:
    """A preset's name, or L,M,P,PREFIX, or L,M,P,PREFIX,GUARD."""
    sizes = text.replace(" ", "").split(",")
    if len(sizes) in (4, 5) and all(size.isdecimal() for size in sizes):
        return Numerology(*map(int, sizes))
    return numerology_of(text)


def preset_name(numerology: Numerology) -> str:
    """What `preset_from` reads."""
    sizes = ",".join(map(str, _sizes(numerology)))
    return next((name for name, preset in PRESETS.items() if preset == numerology), sizes)


def _sizes(numerology: Numerology) -> tuple[int, ...]:
    return astuple(numerology)[: 5 if numerology.guard_blocks else 4]
