"""The base of the stage blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..reference.common.arrays import Array
from .base import InputEnd, PythonBlock
from .length_pmt import PACKET, StagePacket, packet_from_pmt, packet_to_pmt


def rescaled(item: int, size_in: int, size_out: int) -> int:
    """On the way down, it is the last place that the way up takes to `item` or before it."""
    if size_out >= size_in:
        return item * size_out // size_in
    return ((item + 1) * size_out - 1) // size_in


class SymbolBlock(PythonBlock, gr.basic_block):
    """Turns a fixed number of items into a fixed number, one V-OFDM symbol at a time.

    Ports are plain streams, since vector items of awkward size inflate the buffers.
    A tag keeps its relative place within its symbol, and a block that contracts undoes exactly what
    one that expands did. A packet of a tagged stream takes whole symbols.
    """

    # When the input ends, zeros complete a symbol that lacks no more items than this.
    max_missing = 0
    # What a user can do about items that are left over.
    advice = ""
    # If set, a packet comes out as so many items for each of its bytes, and not as whole symbols.
    items_a_byte = 0
    # If set, the length tags that come out have this key, and not the packet's own.
    length_key: Any = None
    # Whether the output has packets of its own, so that those of the input end here.
    frames_anew = False

    def __init__(
        self,
        name: str,
        items_in: int,
        items_out: int,
        type_in: type = np.complex64,
        type_out: type = np.complex64,
        num_inputs: int = 1,
    ) -> None:
        super().__init__(name, [type_in] * num_inputs, [type_out])
        self._items_in, self._items_out = items_in, items_out
        self._unit = "bytes" if type_in is np.uint8 else "items"
        self._output_offset = self._left = self._failures = 0
        self.input_end = InputEnd(self)
        self.symbol_tags: list[Any] = []
        # The symbol in hand at each further input, with its tags. Those are not passed on.
        self.other_inputs: list[tuple[Array, list[Any]]] = []
        self.zeros_added = 0
        # The output items that the packet in hand still has, and its length tag's key.
        self.packet_left, self._packet_key = 0, None
        self.set_relative_rate(items_out, items_in)
        self.set_output_multiple(items_out)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def process(self, symbol: Array) -> Array:
        raise NotImplementedError

    def symbol_items(self, first: int, available: int) -> int:
        """Those of the symbol that starts at the item `first`. Zeros fill one that has fewer."""
        return self._items_in

    def place_of(self, item: int) -> int:
        """Where a tag on that item of a symbol goes."""
        return rescaled(item, self._items_in, self._items_out)

    def starting_packet(self) -> StagePacket | None:
        """The one that starts with the symbol in hand, if any."""
        for value in self.tag_values(PACKET):
            if packet := packet_from_pmt(value):
                return packet
            self.warn("ignored a vofdm_packet tag that is not from vb_mapper")
        return None

    def tag_values(self, key: Any) -> list[Any]:
        """Of the symbol in hand."""
        return [tag.value for tag in self.symbol_tags if pmt.eq(tag.key, key)]

    def tag_symbol(self, key: Any, value: Any, item: int = 0) -> None:
        """Tag an output item of the symbol in hand."""
        self.add_item_tag(0, self._output_offset + item, key, value)

    def attempt(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """None if a user's function fails in it. An exception would end the block's thread."""
        try:
            return function(*arguments)
        except ValueError as error:
            self._failures += 1
            if self._failures.bit_count() == 1:  # ever less often
                self.warn(f"{error}. Symbols lost so far: {self._failures}")
            return None

    def stop(self) -> bool:
        if self._left:
            self.warn(
                f"{self._left} {self._unit} were left over, "
                f"since it takes {self._items_in} at a time{self.advice}"
            )
        self._left = 0
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._can_complete():  # to be called again, and so see the input end
            return [self._left]
        return [self._left + 1] * ninputs

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        out, available = output_items[0], min(map(len, input_items))
        consumed = produced = self._left = 0
        for _ in range(out.size // self._items_out):
            if consumed == available:
                break
            taken = self.symbol_items(self.nitems_read(0) + consumed, available - consumed)
            if consumed + taken > available:
                self._left = 0 if consumed else available
                if not (self._can_complete() and self.input_end.reached(self._left)):
                    break
                taken, self._left = self._left, 0
            self._output_offset = self.nitems_written(0) + produced
            symbols = [items[consumed : consumed + taken] for items in input_items]
            result = self._run_symbol(self.nitems_read(0) + consumed, symbols)
            with np.errstate(invalid="ignore", over="ignore"):
                out[produced : produced + result.size] = result
            consumed, produced = consumed + taken, produced + result.size
        self.consume_each(consumed)
        return produced

    def _can_complete(self) -> bool:
        return self._left > 0 and self._left + self.max_missing >= self._items_in

    def _run_symbol(self, first: int, symbols: list[Array]) -> Array:
        """`symbols` has one for each input."""
        (symbol, self.symbol_tags), *self.other_inputs = (
            (items, self.get_tags_in_range(port, first, first + items.size))
            for port, items in enumerate(symbols)
        )
        if packet := self.starting_packet():
            self._start(packet)
        count = min(self.packet_left or self._items_out, self._items_out)
        self._pass_tags(first, count)

        self.zeros_added = self._items_in - symbol.size
        filled = np.pad(symbol, (0, self.zeros_added)) if self.zeros_added else symbol
        with np.errstate(invalid="ignore", over="ignore"):
            result = self.process(filled).ravel()[:count]
        self.packet_left = max(self.packet_left - count, 0)
        return result

    def _start(self, packet: StagePacket) -> None:
        self._packet_key, self.packet_left = packet.length_key, packet.symbols * self._items_out
        if self.items_a_byte:
            self.packet_left = min(self.packet_left, packet.num_bytes * self.items_a_byte)
        if not self.frames_anew:
            self.tag_symbol(self.length_key or packet.length_key, pmt.from_long(self.packet_left))
        if not (self.frames_anew or self.items_a_byte):
            self.tag_symbol(PACKET, packet_to_pmt(packet))

    def _pass_tags(self, first: int, count: int) -> None:
        lengths = (self._packet_key, self.length_key) if self.packet_left else ()
        written_anew = [PACKET, *filter(None, lengths)]
        for tag in self.symbol_tags:
            if not any(pmt.eq(tag.key, key) for key in written_anew):
                offset = self._output_offset + min(self.place_of(tag.offset - first), count - 1)
                self.add_item_tag(0, offset, tag.key, tag.value, tag.srcid)
