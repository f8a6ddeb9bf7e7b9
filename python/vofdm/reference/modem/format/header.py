"""The eight bytes that describe a packet, and the CRC that ends its payload."""

import struct
import zlib
from typing import NamedTuple

from ...chain.constellation import BITS_PER_POINT
from ..codes import convolutional
from .modes import CODE_RATES

VERSION = 1
HEADER_BITS = 64
CRC_BYTES = 4
_FIELDS = struct.Struct(">BHH")
_MODULATIONS, _RATES = tuple(BITS_PER_POINT), tuple(CODE_RATES)


def checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(CRC_BYTES, "big")


class Header(NamedTuple):
    length: int
    modulation: str
    code_rate: str
    sequence: int

    @property
    def message_bits(self) -> int:
        """Of the payload and its CRC."""
        return 8 * (self.length + CRC_BYTES)

    @property
    def coded_bits(self) -> int:
        return convolutional.coded_length(self.message_bits, self.code_rate)

    def pack(self) -> bytes:
        mode = _MODULATIONS.index(self.modulation) << 2 | _RATES.index(self.code_rate)
        fields = _FIELDS.pack(VERSION << 4 | mode, self.length, self.sequence)
        return fields + checksum(fields)[1:]

    @classmethod
    def unpack(cls, data: bytes) -> "Header | None":
        """None if the header is damaged, or of another version."""
        mode, length, sequence = _FIELDS.unpack_from(data)
        header = cls(length, _MODULATIONS[mode >> 2 & 3], _RATES[mode & 3], sequence)
        return header if length and header.pack() == data else None
