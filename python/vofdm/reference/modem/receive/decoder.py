"""From a burst's symbols to its header and payload."""

from typing import Any, NamedTuple

import numpy as np

from .... import limits
from ...chain.constellation import BITS_PER_POINT, Constellation
from ...chain.detector import Detector
from ...chain.detector_table import Detection
from ...chain.foreign import UserDetector, UserFunction
from ...common.arrays import Array, power
from ..codes import convolutional
from ..format.frame import HEADER_NOISE, PAYLOAD_NOISE, Frame, interleaver, pseudo_noise
from ..format.header import CRC_BYTES, HEADER_BITS, Header, checksum
from .tracker import Symbol


class Payload(NamedTuple):
    data: bytes
    good: bool


class Decoder:
    def __init__(self, frame: Frame, detector: str | UserFunction) -> None:
        self._frame = frame
        self._asked = detector
        self._detectors: dict[tuple[str, object], Any] = {}

    def header(self, symbol: Symbol) -> Header | None:
        length = convolutional.coded_length(HEADER_BITS, "1/2")
        for method in self._methods("auto", "qpsk"):
            llrs = _descramble(
                self._llrs(symbol, self._frame.header_blocks, "qpsk", method), HEADER_NOISE
            )
            combined = np.bincount(np.arange(llrs.size) % length, llrs)
            if header := Header.unpack(
                np.packbits(convolutional.decode(combined, HEADER_BITS, "1/2")).tobytes()
            ):
                return header
        return None

    def payload(self, header: Header, symbols: list[Symbol]) -> Payload:
        for method in self._methods(self._asked, header.modulation):
            parts = [
                self._llrs(symbol, self._frame.payload_blocks(index), header.modulation, method)
                for index, symbol in enumerate(symbols)
            ]
            llrs = _descramble(np.concatenate(parts), PAYLOAD_NOISE)
            message = np.packbits(
                convolutional.decode(llrs, header.message_bits, header.code_rate)
            ).tobytes()
            if good := checksum(message[:-CRC_BYTES]) == message[-CRC_BYTES:]:
                break
        return Payload(message[:-CRC_BYTES], good)

    def equalized(self, header: Header, symbols: list[Symbol]) -> tuple[Array, float]:
        """One symbol's payload points before decisions, and their RMS error vector."""
        index = min(len(symbols) - 1, 1)
        detector = self._detector(symbols[index], header.modulation, "mmse")
        values = detector.equalize(
            symbols[index].spectrum, self._frame.payload_blocks(index)
        ).ravel()
        constellation = Constellation(header.modulation)
        errors = power(values - constellation.points[constellation.nearest(values)])
        return values, float(np.sqrt(errors.sum() / max(errors.size, 1)))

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
        detector.set_channel(symbol.response, symbol.noise_var)
        return detector

    def _llrs(
        self, symbol: Symbol, blocks: Array, modulation: str, method: str | UserFunction
    ) -> Array:
        if not blocks.size:
            return np.zeros(0)
        mixed = self._detector(symbol, modulation, method).llrs(symbol.spectrum, blocks).ravel()
        return mixed[interleaver(mixed.size)]


def _descramble(llrs: Array, start: int) -> Array:
    return np.where(pseudo_noise(start, llrs.size), -llrs, llrs)
