"""The bytes that describe a packet, and the CRC that ends its payload."""

import enum
import math
import struct
import zlib
from typing import NamedTuple

from ...chain.constellation import BITS_PER_POINT
from ..codes import convolutional
from .modes import CODE_RATES, RATES_OF_FORMAT

CRC_BYTES = 4
HEADER_BITS = {1: 64, 2: 80}
# Format 2's header has the points of one of these levels.
HEADER_POINTS = (128, 256, 512, 1024)
_FIELDS = {1: struct.Struct(">BHH"), 2: struct.Struct(">BBHHB")}
_MODULATIONS = tuple(BITS_PER_POINT)


def checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(CRC_BYTES, "big")


class HeaderFormat(enum.IntEnum):
    """What follows a header. The values are its first four bits."""

    CONVOLUTIONAL = 1  # a packet in air format 1
    LDPC = 2  # a packet in air format 2
    LINK = 3  # a station's burst in air format 2, to which later ones may add parity


class Header(NamedTuple):
    length: int
    modulation: str
    code_rate: str
    sequence: int
    level: int = 0
    # Ten bits that we send as zeros, and give no meaning.
    spare: int = 0
    # A link burst is in format 2. In place of a code rate it states its symbols, and the place in
    # the code word from which it sends.
    num_symbols: int = 0
    start: int = 0

    @classmethod
    def of_link(
        cls, length: int, modulation: str, sequence: int, level: int, num_symbols: int, start: int
    ) -> "Header":
        return cls(length, modulation, "", sequence, level, 0, num_symbols, start)

    @property
    def format(self) -> HeaderFormat:
        return HeaderFormat.LINK if self.num_symbols else HeaderFormat(self.version)

    @property
    def version(self) -> int:
        """Of the air format."""
        return 1 if self.code_rate in RATES_OF_FORMAT[1] else 2

    @property
    def message_bits(self) -> int:
        """Of the payload and its CRC."""
        return 8 * (self.length + CRC_BYTES)

    @property
    def coded_bits(self) -> int:
        """In format 2, the least: parity fills the last symbol."""
        if self.version == 2:
            return math.ceil(self.message_bits / CODE_RATES[self.code_rate])
        return convolutional.coded_length(self.message_bits, self.code_rate)

    def pack(self) -> bytes:
        mark, modulation = self.format << 4, _MODULATIONS.index(self.modulation)
        if self.format is HeaderFormat.LINK:
            mode = (mark | modulation, self.start << 2 | self.level)
            fields = _FIELDS[2].pack(*mode, self.length, self.sequence, self.num_symbols)
        elif self.format is HeaderFormat.CONVOLUTIONAL:
            rate = RATES_OF_FORMAT[1].index(self.code_rate)
            fields = _FIELDS[1].pack(mark | modulation << 2 | rate, self.length, self.sequence)
        else:
            rate = RATES_OF_FORMAT[2].index(self.code_rate)
            mode = (mark | modulation, rate << 4 | self.spare >> 8 << 2 | self.level)
            fields = _FIELDS[2].pack(*mode, self.length, self.sequence, self.spare & 255)
        return fields + checksum(fields)[1:]

    @classmethod
    def unpack(cls, data: bytes) -> "Header | None":
        """None if the header is damaged, or names a version or a mode that we do not know."""
        if 8 * len(data) == HEADER_BITS[1]:
            mode, length, sequence = _FIELDS[1].unpack_from(data)
            header = cls(
                length, _MODULATIONS[mode >> 2 & 3], RATES_OF_FORMAT[1][mode & 3], sequence
            )
        else:
            first, second, length, sequence, last = _FIELDS[2].unpack_from(data)
            rates, level = RATES_OF_FORMAT[2], second & 3
            modulation = _MODULATIONS[(first & 15) % len(_MODULATIONS)]
            if first >> 4 == HeaderFormat.LINK and last:
                header = cls.of_link(length, modulation, sequence, level, last, second >> 2)
            else:
                rate, spare = rates[(second >> 4) % len(rates)], (second & 12) << 6 | last
                header = cls(length, modulation, rate, sequence, level, spare)
        return header if length and header.pack() == data else None
