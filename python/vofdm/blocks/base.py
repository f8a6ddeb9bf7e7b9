"""What the Python blocks share."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

# Shorter sees the end of the input sooner, and spins more while it waits.
_POLL_SECONDS = 0.001
# A hierarchical block has these too, but they would not reach the block in it.
_THE_BLOCKS_OWN = (
    "set_min_output_buffer",
    "set_max_output_buffer",
    "min_output_buffer",
    "max_output_buffer",
    "_post",
)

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


def poll_again_soon(source: PythonBlock) -> None:
    """A source that gives nothing sleeps for a quarter of a second, unless it has mail."""
    source.gateway.post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(0)))


def release(unused: Iterable[object]) -> None:
    """Let blocks be collected whose flowgraph will not run again. They hold its buffers."""
    _connected.difference_update(block for block in unused if isinstance(block, PythonBlock))


class _Copy(PythonBlock, gr.sync_block):
    """The scheduler stops it when its input has ended. It cannot tell that from a `stop`."""

    def __init__(self, item_size: int, ports: int) -> None:
        kinds = [np.uint8 if item_size == 1 else np.complex64] * ports
        super().__init__("copy", kinds, kinds)
        self.has_stopped = False

    def start(self) -> bool:
        self.has_stopped = False
        return True

    def stop(self) -> bool:
        self.has_stopped = True
        return True

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        for source, target in zip(input_items, output_items, strict=True):
            target[:] = source
        return len(output_items[0])


class InputEnd:
    """GNU Radio does not tell a Python block that its input has ended, but a C++ block knows.

    So a block that has to know runs behind a copy block, in a `WithInputEnd`. While it waits for
    the rest of something, it asks to be called without new input, and calls `reached`.
    """

    def __init__(self, owner: Any) -> None:
        self._owner = owner
        self.copy: Any = None

    def new_copy(self, item_size: int, ports: int) -> Any:
        """From version 3.11 on, GNU Radio keeps the state of a C++ block to itself."""
        is_told = hasattr(gr, "block_detail") and hasattr(blocks.copy, "detail")
        self.copy = blocks.copy(item_size) if is_told else _Copy(item_size, ports)
        return self.copy

    def reached(self, unread: int) -> bool:
        """Whether nothing will follow the `unread` items that the block has in its buffer."""
        if self.copy.has_stopped if isinstance(self.copy, _Copy) else self.copy.detail().done():
            return bool(self.copy.nitems_written(0) == self._owner.nitems_read(0) + unread)
        time.sleep(_POLL_SECONDS)
        return False


class WithInputEnd(gr.hier_block2):
    """A block with an `input_end`, behind its copy block. It passes for the block itself."""

    def __init__(self, block: Any, inputs: Sequence[str] = (), outputs: Sequence[str] = ()) -> None:
        """`inputs` and `outputs` are its message ports."""
        self._block, inner = block, block.gateway
        super().__init__(inner.name(), inner.input_signature(), inner.output_signature())
        ports = inner.input_signature()
        copy = block.input_end.new_copy(ports.sizeof_stream_item(0), ports.max_streams())
        for index in range(ports.max_streams()):
            self.connect((self, index), (copy, index), (block, index))
        if inner.output_signature().max_streams():
            self.connect(block, self)
        for port in inputs:
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, block, port)
        for port in outputs:
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)

    def __getattr__(self, name: str) -> Any:
        if name.startswith(_THE_BLOCKS_OWN):
            return getattr(self._block, name)
        try:
            return super().__getattr__(name)
        except AttributeError:
            return getattr(self._block, name)
