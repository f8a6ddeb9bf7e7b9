"""From the LLRs of a payload's points to its bytes, in either format."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ...codes import convolutional, ldpc
from ...format.header import CRC_BYTES, Header, checksum
from ...format.layout import Layout

# A word that fails a smaller share of its checks gets its iterations twice, which takes less time
# than equalising again. More would spend them on words that need a better channel estimate.
_NEARLY_DONE = 0.1


class Payload(NamedTuple):
    data: bytes
    crc_ok: bool


class PayloadCode:
    """One packet's decoder. LLRs are ln P(1)/P(0), in the order of the layout's slots.

    `earlier` is what `soft_bits` gave for an earlier burst of the same payload.
    """

    def __init__(self, header: Header, layout: Layout, earlier: Sequence[Array] = ()) -> None:
        self._header = header
        self._layout = layout
        self._scrambling_signs = 1 - 2.0 * layout.scrambling
        self._decoders = [
            ldpc.Decoder(block.code, kept)
            for block, kept in zip_longest(layout.code_blocks, earlier)
        ]

    def decode(self, llrs: Array, ldpc_iterations: int) -> Payload:
        """Deinterleave, descramble and decode. The LDPC decoders go on from the last call."""
        header = self._header
        coded = llrs.ravel()[self._layout.positions] * self._scrambling_signs
        if header.version == 1:
            bits = convolutional.decode(coded, header.message_bits, header.code_rate)
        else:
            for decoder, block in zip(self._decoders, self._layout.code_blocks, strict=True):
                holds = decoder.decode(coded[block.span], ldpc_iterations)
                if not holds and decoder.failed_share() < _NEARLY_DONE:
                    decoder.decode(coded[block.span], ldpc_iterations)
            bits = np.concatenate([decoder.bits() for decoder in self._decoders])
        message = np.packbits(bits[: header.message_bits]).tobytes()
        data, crc = message[:-CRC_BYTES], message[-CRC_BYTES:]
        return Payload(data, checksum(data) == crc)

    def soft_bits(self) -> list[Array]:
        """All that was heard of each code block."""
        return [decoder.heard for decoder in self._decoders]

    def extrinsic(self) -> Array:
        """Each bit's posterior LLR less the one that came in. Viterbi's decoder gives none."""
        llrs = np.zeros(self._scrambling_signs.size)
        if self._decoders:
            coded = np.concatenate([decoder.extrinsic() for decoder in self._decoders])
            llrs[self._layout.positions] = coded * self._scrambling_signs
        return llrs
