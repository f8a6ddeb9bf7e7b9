"""What the Python blocks share."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..reference.arrays import Array

# A flowgraph holds only the C++ half of a Python block, and crashes if the rest is collected.
_connected: set[object] = set()


class PythonBlock:
    """Mixed in before a GNU Radio base class. The block stays alive once it is connected."""

    gateway: Any

    def to_basic_block(self) -> Any:
        _connected.add(self)
        return self.gateway.to_basic_block()

    def warn(self, message: str) -> None:
        gr.logger(self.gateway.name()).warn(message)


class SymbolBlock(PythonBlock, gr.sync_block):
    """Turns a fixed number of items into a fixed number, one V-OFDM symbol at a time.

    Ports are plain streams, since vector items of awkward size inflate the buffers.
    A tag keeps its relative place within its symbol.
    """

    def __init__(
        self,
        name: str,
        items_in: int,
        items_out: int,
        type_in: type = np.complex64,
        type_out: type = np.complex64,
    ) -> None:
        super().__init__(name, [type_in], [type_out])
        if min(items_in, items_out) < 1:
            raise ValueError("a symbol carries less than one byte; raise num_blocks")
        self._items_in, self._items_out = items_in, items_out
        self._output_offset = 0
        self.symbol_tags: list[Any] = []
        self.set_relative_rate(items_out, items_in)
        self.set_output_multiple(items_out)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def process(self, symbol: Array) -> Array:
        raise NotImplementedError

    def tag_symbol(self, key: Any, value: Any, item: int = 0) -> None:
        """Tag an output item of the symbol in hand."""
        self.add_item_tag(0, self._output_offset + item, key, value)

    def fixed_rate_noutput_to_ninput(self, noutput_items: int) -> int:
        return noutput_items // self._items_out * self._items_in

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [min(self.fixed_rate_noutput_to_ninput(noutput_items), 2**31 - 1)]

    def consume_items(self, nitems: int) -> None:
        self.consume_each(self.fixed_rate_noutput_to_ninput(nitems))

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        size_in, size_out = self._items_in, self._items_out
        symbols = input_items[0].reshape(-1, size_in)
        for index, symbol in enumerate(symbols):
            first = self.nitems_read(0) + index * size_in
            self._output_offset = self.nitems_written(0) + index * size_out
            self.symbol_tags = self.get_tags_in_range(0, first, first + size_in)
            for tag in self.symbol_tags:
                offset = self._output_offset + (tag.offset - first) * size_out // size_in
                self.add_item_tag(0, offset, tag.key, tag.value, tag.srcid)
            with np.errstate(invalid="ignore", over="ignore"):
                result = self.process(symbol)
                output_items[0][index * size_out : (index + 1) * size_out] = result.ravel()
        return len(symbols) * size_out
