"""What the Python blocks share."""

import time
from typing import Any

from gnuradio import gr

_POLL_SECONDS = 0.001
_SILENCE_SECONDS = 0.5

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


class InputEnd:
    """GNU Radio does not tell a Python block that its input has ended, so a silence stands for it.

    A block that is waiting for the rest of something asks to be called without new input, and
    calls `reached`. Whatever it does then must do no harm if the input goes on after all.
    """

    def __init__(self) -> None:
        self._since = time.monotonic()

    def put_off(self) -> None:
        """Input has come."""
        self._since = time.monotonic()

    def reached(self) -> bool:
        time.sleep(_POLL_SECONDS)
        return time.monotonic() - self._since > _SILENCE_SECONDS
