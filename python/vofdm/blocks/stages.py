"""The stages that map and transform. The functions in `chain/stages.py` document them."""

import numpy as np
import pmt

from .. import limits, reference
from ..reference.chain.config import Config
from ..reference.chain.pilots import PilotLayout
from ..reference.common.arrays import Array
from .length_pmt import StagePacket, length_in
from .symbol_block import SymbolBlock

_PADDING = pmt.intern("padding")


class VbMapper(SymbolBlock):
    def __init__(self, config: Config, pad: bool) -> None:
        super().__init__("vb_mapper", config.data_bytes, config.data_points, type_in=np.uint8)
        self._config = config
        self.max_missing = config.data_bytes if pad else 0
        self.advice = "" if pad else "; set pad to send them too"

    def process(self, symbol: Array) -> Array:
        # In the middle, the tag stays in its symbol through a channel that moves it a little.
        if self.zeros_added and not self.packet_left:
            middle = self._config.data_points // 2
            self.tag_symbol(_PADDING, pmt.from_long(self.zeros_added), middle)
        return reference.map_bytes(symbol, self._config.modulation, self._config.data_points)


class PacketMapper(VbMapper):
    """Gives each packet of a tagged stream whole symbols."""

    def __init__(self, config: Config, length_tag: str) -> None:
        super().__init__(config, pad=False)
        self.advice = ", or the rest of a packet"
        self._key, self._warned = pmt.intern(length_tag), False
        self._bytes_left = 0
        self._starting: StagePacket | None = None

    def symbol_items(self, first: int, available: int) -> int:
        size = self._config.data_bytes
        if not self._bytes_left:
            self._bytes_left = length = self._length_at(first, min(available, size))
            self._starting = StagePacket(self._key, length, -(-length // size))
        return min(self._bytes_left, size)

    def starting_packet(self) -> StagePacket | None:
        packet, self._starting = self._starting, None
        return packet

    def process(self, symbol: Array) -> Array:
        self._bytes_left -= symbol.size - self.zeros_added
        return super().process(symbol)

    def _length_at(self, first: int, most: int) -> int:
        """Bytes without a length make a packet of their own: `most`, or up to one that has."""
        tags = self.get_tags_in_range(0, first, first + most, self._key)
        lengths = {tag.offset - first: length for tag in tags if (length := length_in(tag.value))}
        if 0 not in lengths and not self._warned:
            self._warned = True
            self.warn(
                f"bytes came without a '{self._key}' tag that gives a length; "
                "they go out in packets of up to a symbol"
            )
        return lengths.get(0) or min(lengths, default=most)


class VbDemapper(SymbolBlock):
    items_a_byte = 1

    def __init__(self, config: Config, length_tag: str = "") -> None:
        super().__init__("vb_demapper", config.data_points, config.data_bytes, type_out=np.uint8)
        self._config = config
        self.length_key = pmt.intern(length_tag) if length_tag else None

    def starting_packet(self) -> StagePacket | None:
        """Symbols from elsewhere make the packet that their length tag counts, or one each."""
        if (known := super().starting_packet()) or not self.length_key or self.packet_left:
            return known
        points = sum(map(length_in, self.tag_values(self.length_key)[-1:]))
        symbols = max(points // self._config.data_points, 1)
        padding = self._padding() if symbols == 1 else 0
        return StagePacket(self.length_key, symbols * self._config.data_bytes - padding, symbols)

    def process(self, symbol: Array) -> Array:
        data = reference.demap_points(symbol, self._config.modulation)
        return data if self.packet_left else data[: data.size - self._padding()]

    def _padding(self) -> int:
        zeros = sum(map(length_in, self.tag_values(_PADDING)[:1]))
        return min(zeros, self._config.data_bytes - bool(self.length_key))


class PilotInserter(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("pilot_inserter", config.data_points, config.symbol_size)
        self._layout, self._shape = PilotLayout(config, reference.design_pilots), config.data_shape

    def process(self, symbol: Array) -> Array:
        return self._layout.insert(symbol.reshape(self._shape))


class VectorIfftCp(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("vector_ifft_cp", config.symbol_size, config.symbol_samples)
        self._block_size = config.block_size
        self._kernel = reference.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )

    def process(self, symbol: Array) -> Array:
        return self._kernel.modulate(symbol.reshape(-1, self._block_size))


class VectorFft(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("vector_fft", config.symbol_samples, config.symbol_size)
        self._kernel = reference.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )
        self._size, self._cp_len = config.symbol_size, config.cp_len
        self.max_missing = min(limits.MAX_EARLY_SAMPLES, config.cp_len)

    def process(self, symbol: Array) -> Array:
        size, prefix = self._size, self._cp_len
        corrupted = max(reference.early_samples(symbol, size, prefix), self.zeros_added)
        if corrupted:  # the end of the prefix has the same samples
            symbol = np.append(symbol[:-corrupted], symbol[prefix - corrupted : prefix])
        return self._kernel.demodulate(symbol)
