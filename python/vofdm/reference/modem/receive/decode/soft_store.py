"""What is kept of a link's frame that failed, until more parity comes (hybrid ARQ).

Its later bursts are kept as soft bits. Its first is kept as spectra: soft bits would freeze it at
what the equaliser could do then, while new parity lets the iterations go much further.
"""

from typing import NamedTuple

from ..... import limits
from ....common.arrays import Array
from ...format.header import Header
from ..track.received_burst import ReceivedBurst

# More would be those of other links: a station has fewer frames on their way.
_MAX_FRAMES = 48


class KeptFrame(NamedTuple):
    # Of its first burst.
    header: Header
    burst: ReceivedBurst
    # Of the others together, for each code block.
    soft_bits: list[Array]

    @property
    def size(self) -> int:
        bins = sum(each.spectrum.size for branch in self.burst.branches for each in branch.symbols)
        return bins + sum(block.size for block in self.soft_bits)


class SoftStore:
    """A frame is known by its sequence number and its length. The oldest makes room."""

    def __init__(self) -> None:
        self._kept: dict[tuple[int, int], KeptFrame] = {}

    def take(self, header: Header) -> KeptFrame | None:
        """A burst that starts at 0 begins anew, and gets nothing."""
        kept = self._kept.pop((header.sequence, header.length), None)
        return kept if header.start else None

    def keep(self, frame: KeptFrame) -> None:
        kept = self._kept
        kept[frame.header.sequence, frame.header.length] = frame
        while len(kept) > _MAX_FRAMES or self._size() > limits.MAX_KEPT_VALUES:
            del kept[next(iter(kept))]

    def _size(self) -> int:
        return sum(frame.size for frame in self._kept.values())
