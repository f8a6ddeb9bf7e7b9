"""What all kinds of radio share."""

import time
from collections.abc import Sequence
from typing import Any

from ..conversion import Conversion
from .settings import Span, listed

LENGTH_TAG = "packet_len"


class Radio:
    """A tuned GNU Radio block, and the conversion between its samples and the signal."""

    block: Any
    conversion: Conversion
    # What the device took: in words, and its centre where it has one.
    settings: str
    freq: float | None = None
    # Its gain in dB, with the range of that; and the names of its connectors.
    gain = 0.0
    gains: Span | None = None
    ports: Sequence[str] = ()
    # Samples that the driver may hold until more come, and that may be on their way to the air.
    buffer = in_flight = 0
    # Samples that it may drop as it starts.
    lead = 0
    # Whether a receiver must stop while the radio sends, and whether a sender must never run dry.
    is_half_duplex = needs_silence = False
    has_run = False

    @property
    def hang_seconds(self) -> float:
        """From when a sample has been played by the clock, to when it is sure to have been sent."""
        return 0.1 + self.in_flight / self.conversion.rate

    @property
    def low_gain(self) -> str:
        """Says so, if the gain is in the lower half of its range."""
        if not self.gains or not self.gain < sum(self.gains) / 2:
            return ""
        return f"a gain of {self.gain:g} dB is low in a range of {listed([self.gains])}"

    def described(self) -> str:
        span = f" in a range of {listed([self.gains])}" if self.gains else ""
        return self.settings + span + (f", on port {self.port()}" if self.ports else "")

    def port(self) -> str:
        raise NotImplementedError

    def use_port(self, name: str, channels: int) -> None:
        if self.ports and name not in self.ports:
            raise ValueError(
                f"the radio has no port {name!r} for this; choose {', '.join(self.ports)}"
            )
        for channel in range(channels):
            self._set_port(name, channel)

    def _set_port(self, name: str, channel: int) -> None:
        raise NotImplementedError

    def chain(self) -> list[Any]:
        """The block, with any that make its samples complex."""
        return [self.block]

    def channel(self, index: int) -> list[Any]:
        """As `chain`, for a further antenna."""
        return [(self.block, index)]

    def messages(self) -> list[tuple[Any, str, Any, str]]:
        """Message connections that its flowgraph needs."""
        return []

    def branches(self) -> list[tuple[Any, Any]]:
        """Stream connections beside the chain."""
        return []

    def finish(self, bursts: int, played_at: float) -> None:
        """Wait until the bursts have reached the air, which by the clock is at `played_at`."""
        time.sleep(played_at - time.monotonic() + self.hang_seconds)
