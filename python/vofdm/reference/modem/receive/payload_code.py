"""From the LLRs of a payload's points to its bytes, in either format."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..codes import convolutional, ldpc
from ..format.header import CRC_BYTES, Header, checksum
from ..format.layout import Layout


class Payload(NamedTuple):
    data: bytes
    good: bool


class PayloadCode:
    """One packet's decoder. LLRs come and go in the order of the layout's slots."""

    def __init__(self, header: Header, layout: Layout) -> None:
        self._header, self._layout = header, layout
        self._signs = 1 - 2.0 * layout.scrambling
        self._decoders = [ldpc.Decoder(block.code) for block in layout.code_blocks]

    def decode(self, llrs: Array, iterations: int) -> Payload:
        header = self._header
        coded = llrs.ravel()[self._layout.positions] * self._signs
        if header.version == 1:
            bits = convolutional.decode(coded, header.message_bits, header.code_rate)
        else:
            for decoder, block in zip(self._decoders, self._layout.code_blocks, strict=True):
                decoder.decode(coded[block.span], iterations)
            bits = np.concatenate([decoder.bits() for decoder in self._decoders])
        message = np.packbits(bits[: header.message_bits]).tobytes()
        return Payload(message[:-CRC_BYTES], checksum(message[:-CRC_BYTES]) == message[-CRC_BYTES:])

    def extrinsic(self) -> Array:
        """What the code adds to each LLR. Viterbi's decoder has nothing to tell."""
        added = np.zeros(self._signs.size)
        if self._decoders:
            parts = [decoder.extrinsic() for decoder in self._decoders]
            added[self._layout.positions] = np.concatenate(parts) * self._signs
        return added
