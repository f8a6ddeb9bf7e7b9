"""From a burst's symbols to its header and payload."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .... import limits
from ...chain.constellation import BITS_PER_POINT, Constellation
from ...chain.detector import Detector
from ...chain.detector_table import Detection
from ...chain.foreign import UserDetector, UserFunction
from ...common.arrays import Array
from ..codes import convolutional
from ..format.frame import Frame
from ..format.header import HEADER_POINTS, Header
from ..format.layout import header_place, layout_of
from .burst import Burst, Symbol
from .payload_code import Payload, PayloadCode
from .refit import Refit
from .turbo import ITERATIONS, Turbo

# Of the LDPC decoder, after a detector that takes nothing back from it.
_ITERATIONS = 40


class Decoded(NamedTuple):
    payload: Payload
    # One symbol's payload points, before decisions.
    points: Array
    # Of a channel that moves.
    refit: Refit | None


class Decoder:
    def __init__(self, frame: Frame, detector: str | UserFunction) -> None:
        self._frame = frame
        self._asked = detector
        self._detectors: dict[tuple[str, object], Any] = {}
        levels = range(len(HEADER_POINTS))
        self._places = [header_place(frame, 1, 0), *(header_place(frame, 2, n) for n in levels)]
        self.header_symbols = self._places[-1].num_symbols

    def header(self, burst: Burst) -> Header | None:
        """Try each kind of header that ends in the latest symbol."""
        places = [each for each in self._places if each.num_symbols == len(burst.symbols)]
        for llrs in self._header_llrs(burst) if places else ():
            for place in places:
                signed = llrs[place.slots].ravel() * (1 - 2.0 * place.scrambling)
                bits = convolutional.decode(np.bincount(place.order, signed), place.num_bits, "1/2")
                if header := Header.unpack(np.packbits(bits).tobytes()):
                    return header
        return None

    def payload(self, header: Header, burst: Burst, rounds: int) -> Decoded:
        """With only one of `rounds`, there is no second detector either."""
        layout, num_blocks = layout_of(self._frame, header), self._frame.numerology.num_blocks
        if len(burst.symbols) < layout.num_symbols:
            return Decoded(Payload(b"", False), np.zeros(0, complex), None)
        index = min(layout.num_symbols - 1, layout.header.num_symbols)
        shown = layout.slots[layout.slots // num_blocks == index]
        may_turn = self._asked in ("auto", "ep")
        turned = None
        if may_turn and (header.version == 2 or burst.moving):
            turbo = Turbo(self._frame, burst)
            turned = Decoded(turbo.decode(header, rounds), turbo.seen[shown].ravel(), turbo.refit)
            if turned.payload.good or header.version == 2:
                return turned
        iterations = min(_ITERATIONS, rounds * ITERATIONS)
        for method in self._methods(self._asked, header.modulation)[:rounds]:
            llrs = self._llrs(burst.symbols, layout.slots, header.modulation, method)
            if (payload := PayloadCode(header, layout).decode(llrs, iterations)).good:
                break
        if turned and not payload.good:
            return turned
        detector = self._detector(burst.symbols[index], header.modulation, "mmse")
        points = detector.equalize(burst.symbols[index].spectrum, shown % num_blocks)
        return Decoded(payload, points.ravel(), turned and turned.refit)

    def _header_llrs(self, burst: Burst) -> Iterator[Array]:
        """Of every slot as QPSK, by ever dearer means."""
        slots = np.arange(len(burst.symbols) * self._frame.numerology.num_blocks)
        for method in self._methods("auto", "qpsk"):
            yield self._llrs(burst.symbols, slots, "qpsk", method)
        if burst.moving:
            seen, variances = Turbo(self._frame, burst).look()
            yield Constellation("qpsk").llrs(seen, variances[:, None])

    def _methods(
        self, asked: str | UserFunction, modulation: str
    ) -> tuple[str | UserFunction, ...]:
        """The detectors to try. MMSE is cheapest, and a CRC that passes saves the other."""
        size = self._frame.numerology.block_size
        bits = size * BITS_PER_POINT[modulation]
        if asked != "auto":
            return ("ep" if asked == "ml" and bits > limits.MAX_ML_BITS else asked,)
        return ("mmse",) if size == 1 else ("mmse", "ml" if bits <= 8 else "ep")

    def _detector(self, symbol: Symbol, modulation: str, method: str | UserFunction) -> Any:
        if (modulation, method) not in self._detectors:
            sizes = self._frame.numerology
            shape = (sizes.num_blocks, sizes.block_size, modulation)
            self._detectors[modulation, method] = (
                Detector(*shape, Detection(method))
                if isinstance(method, str)
                else UserDetector(*shape, method)
            )
        detector = self._detectors[modulation, method]
        detector.set_channel(symbol.response, symbol.noise_var, between_samples=True)
        return detector

    def _llrs(
        self, symbols: list[Symbol], slots: Array, modulation: str, method: str | UserFunction
    ) -> Array:
        """(slots, M, bits)"""
        owners, blocks = np.divmod(slots, self._frame.numerology.num_blocks)
        return np.concatenate(
            [
                self._detector(symbols[index], modulation, method).llrs(
                    symbols[index].spectrum, blocks[owners == index]
                )
                for index in np.unique(owners)
            ]
        )
