"""Hybrid ARQ: a link's frame that failed is kept, and decoded again when more parity comes.

Its later bursts are kept as soft bits. Its first is kept as spectra: soft bits would freeze it at
what the equaliser could do then, while new parity lets the iterations go much further.
"""

from typing import NamedTuple

from ..... import limits
from ....common.arrays import Array
from ...codes.ldpc import NUM_STARTS
from ...format.header import Header
from ...format.layout import layout_of
from ...format.resource_grid import ResourceGrid
from ..track.received_burst import ReceivedBurst
from .attempt import Attempt
from .payload_code import PayloadCode
from .turbo import Turbo, TurboResult

# More would be those of other links: a station has fewer frames on their way.
_MAX_FRAMES = 48


class Harq:
    def __init__(self, resources: ResourceGrid) -> None:
        self._resources = resources
        self._store = _Store()

    def decode(self, header: Header, burst: ReceivedBurst, attempt: Attempt) -> TurboResult:
        """The payload is the whole frame's, and the rest is of this burst."""
        resources, kept = self._resources, self._store.take(header)
        if kept is None:
            code = PayloadCode(header, layout_of(resources, header))
            result = Turbo(resources, burst).decode(header, code, attempt)
            if not result.payload.crc_ok:
                self._store.keep(_KeptFrame(header, burst, attempt, []))
            return result

        # One pass gives this burst's soft bits. With them, the first burst iterates again.
        code = PayloadCode(header, layout_of(resources, header), kept.soft_bits)
        result = Turbo(resources, burst).decode(header, code, attempt._replace(iterations=1))
        # A whole lap is the same start, but the code then has the checks of all its parity.
        lapped = kept.header._replace(start=kept.header.start or NUM_STARTS)
        joint = PayloadCode(kept.header, layout_of(resources, lapped), code.soft_bits())
        again = kept.attempt._replace(iterations=attempt.iterations)
        payload = Turbo(resources, kept.burst).decode(kept.header, joint, again).payload
        if not payload.crc_ok:
            self._store.keep(kept._replace(soft_bits=code.soft_bits()))
        return result._replace(payload=payload)


class _KeptFrame(NamedTuple):
    # Of its first burst.
    header: Header
    burst: ReceivedBurst
    attempt: Attempt
    # Of the others together, for each code block.
    soft_bits: list[Array]

    @property
    def size(self) -> int:
        bins = sum(each.spectrum.size for branch in self.burst.branches for each in branch.symbols)
        return bins + sum(block.size for block in self.soft_bits)


class _Store:
    """A frame is known by its sequence number and its length. The oldest makes room."""

    def __init__(self) -> None:
        self._kept: dict[tuple[int, int], _KeptFrame] = {}

    def take(self, header: Header) -> _KeptFrame | None:
        """A burst that starts at 0 begins anew, and gets nothing."""
        kept = self._kept.pop((header.sequence, header.length), None)
        return kept if header.start else None

    def keep(self, frame: _KeptFrame) -> None:
        kept = self._kept
        kept[frame.header.sequence, frame.header.length] = frame
        while len(kept) > _MAX_FRAMES or self._size() > limits.MAX_KEPT_VALUES:
            del kept[next(iter(kept))]

    def _size(self) -> int:
        return sum(frame.size for frame in self._kept.values())
