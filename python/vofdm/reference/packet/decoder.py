"""From a burst's symbols to its header and payload."""

from typing import NamedTuple

import numpy as np

from ... import limits
from ...config import BITS_PER_POINT, Detection
from ..arrays import Array, power
from ..constellation import Constellation
from ..detector import Detector
from . import fec
from .frame import HEADER_NOISE, PAYLOAD_NOISE, Frame, interleaver, pseudo_noise
from .header import CRC_BYTES, HEADER_BITS, Header, checksum
from .tracker import Symbol


class Payload(NamedTuple):
    data: bytes
    good: bool


class Decoder:
    def __init__(self, frame: Frame, detector: str) -> None:
        self._frame = frame
        self._asked = detector
        self._detectors: dict[tuple[str, str], Detector] = {}

    def header(self, symbol: Symbol) -> Header | None:
        length = fec.coded_length(HEADER_BITS, "1/2")
        for method in self._methods("auto", "qpsk"):
            llrs = _descramble(
                self._llrs(symbol, self._frame.header_blocks, "qpsk", method), HEADER_NOISE
            )
            combined = np.bincount(np.arange(llrs.size) % length, llrs)
            if header := Header.unpack(
                np.packbits(fec.decode(combined, HEADER_BITS, "1/2")).tobytes()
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
            message = np.packbits(fec.decode(llrs, header.message_bits, header.code_rate)).tobytes()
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

    def _methods(self, asked: str, modulation: str) -> tuple[str, ...]:
        """The detectors to try. MMSE is cheapest, and a CRC that passes saves the other."""
        size = self._frame.numerology.block_size
        bits = size * BITS_PER_POINT[modulation]
        if asked != "auto":
            return ("ep" if asked == "ml" and bits > limits.MAX_ML_BITS else asked,)
        return ("mmse",) if size == 1 else ("mmse", "ml" if bits <= 8 else "ep")

    def _detector(self, symbol: Symbol, modulation: str, method: str) -> Detector:
        if (modulation, method) not in self._detectors:
            sizes = self._frame.numerology
            self._detectors[modulation, method] = Detector(
                sizes.num_blocks, sizes.block_size, modulation, Detection(method)
            )
        detector = self._detectors[modulation, method]
        detector.set_channel(symbol.response, symbol.noise_var)
        return detector

    def _llrs(self, symbol: Symbol, blocks: Array, modulation: str, method: str) -> Array:
        if not blocks.size:
            return np.zeros(0)
        mixed = self._detector(symbol, modulation, method).llrs(symbol.spectrum, blocks).ravel()
        return mixed[interleaver(mixed.size)]


def _descramble(llrs: Array, start: int) -> Array:
    return np.where(pseudo_noise(start, llrs.size), -llrs, llrs)
