"""Inputs that are far apart in time each give the same packet, which is wanted only once."""

from collections import deque
from typing import Any

from ..format.numerology import Numerology
from ..format.resource_grid import PREAMBLE_PERIODS


class Repeats:
    """A sender cannot begin a packet again before its end. So one that seems to is the same."""

    def __init__(self, sizes: Numerology, antennas: int) -> None:
        self._sizes = sizes
        self._delivered = deque[dict[str, Any]](maxlen=antennas - 1)

    def is_repeat(self, packet: dict[str, Any], num_symbols: int) -> bool:
        """Of a good packet that came before. It notes this one."""
        # Less a period, since the offsets of packets back to back are not exact.
        length = (PREAMBLE_PERIODS - 1) * self._sizes.period
        length += num_symbols * self._sizes.symbol_samples
        for earlier in self._delivered:
            overlaps = abs(packet["offset"] - earlier["offset"]) < length
            is_alike = packet["payload"] == earlier["payload"] or not packet["crc_ok"]
            if overlaps and is_alike and packet["sequence"] == earlier["sequence"]:
                return True
        if packet["crc_ok"]:
            self._delivered.append(packet)
        return False
