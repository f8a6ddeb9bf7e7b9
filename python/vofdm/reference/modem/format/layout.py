"""Where the header and the payload lie in a burst's symbols, in either format."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .... import limits
from ...chain.constellation import BITS_PER_POINT, Constellation
from ...common.arrays import Array
from ..codes import convolutional, ldpc
from .header import HEADER_BITS, HEADER_POINTS, Header, HeaderFormat
from .modes import CODE_RATES, RATES_OF_FORMAT
from .resource_grid import HEADER_NOISE, PAYLOAD_NOISE, ResourceGrid, interleaver, pseudo_noise

_FORMAT_1_POINTS = 280
# A bit of format 2's header gets this many times the energy of a payload's.
_HEADER_MARGIN = 2.7
# In a symbol with this many points, the lowest level would save too little.
_ROOMY = 512
# A payload of so many symbols can outlast a fade, which a header cannot.
_LONG_PAYLOAD = 16


class HeaderPlace:
    """`slots` are its blocks, as symbol·L + block, and `order` the coded bit at each position."""

    def __init__(self, resources: ResourceGrid, version: int, level: int) -> None:
        sizes, data = resources.numerology, resources.data_blocks
        self.num_bits = HEADER_BITS[version]
        length = convolutional.coded_length(self.num_bits, "1/2")
        if version == 1:
            count = min(-(-_FORMAT_1_POINTS // sizes.block_size), data.size)
            self.slots = data[np.arange(count) * data.size // count]
            rank = np.argsort(interleaver(2 * count * sizes.block_size))
            self.order = rank % length
        else:
            # Each level starts with the one below, so a receiver can read before it knows which.
            index = np.arange(-(-HEADER_POINTS[level] // sizes.block_size))
            spread = data[interleaver(data.size)]
            self.slots = index // data.size * sizes.num_blocks + spread[index % data.size]
            rank = np.arange(2 * index.size * sizes.block_size)
            self.order = interleaver(length)[rank % length]
        self.scrambling = pseudo_noise(HEADER_NOISE, rank.size)[rank]
        self.num_symbols = int(self.slots.max()) // sizes.num_blocks + 1

    def points(self, header: Header) -> Array:
        """One row a slot."""
        coded = convolutional.encode(np.unpackbits(np.frombuffer(header.pack(), np.uint8)), "1/2")
        points = Constellation("qpsk").map(coded[self.order] ^ self.scrambling)
        return points.reshape(self.slots.size, -1)


header_place = functools.lru_cache(maxsize=64)(HeaderPlace)


def num_symbols(resources: ResourceGrid, header: Header) -> int:
    if header.format is HeaderFormat.LINK:
        return header.num_symbols
    block_bits = resources.numerology.block_size * BITS_PER_POINT[header.modulation]
    taken = header_place(resources, header.version, header.level).slots.size
    return -(-(taken + -(-header.coded_bits // block_bits)) // resources.data_blocks.size)


def link_points(resources: ResourceGrid, level: int, symbols: int) -> int:
    """Those that a header of that level leaves for the payload, in so many symbols."""
    blocks = symbols * resources.data_blocks.size - header_place(resources, 2, level).slots.size
    return blocks * resources.numerology.block_size


def _num_code_blocks(header: Header) -> int:
    return math.ceil(header.message_bits / ldpc.MAX_BITS)


def is_possible(resources: ResourceGrid, header: Header) -> bool:
    """A link burst must leave a point for each code block."""
    points = link_points(resources, header.level, header.num_symbols)
    return (
        header.format is not HeaderFormat.LINK
        or _num_code_blocks(header) <= points <= limits.MAX_LINK_POINTS
    )


def code_rate_of(resources: ResourceGrid, header: Header) -> str:
    """For a link burst, the nearest that has a name."""
    if header.format is not HeaderFormat.LINK:
        return header.code_rate
    bits = (
        link_points(resources, header.level, header.num_symbols) * BITS_PER_POINT[header.modulation]
    )
    return min(
        RATES_OF_FORMAT[2], key=lambda name: abs(CODE_RATES[name] - header.message_bits / bits)
    )


def next_start(resources: ResourceGrid, header: Header) -> int:
    """The `start` that goes on after this link burst. It is never 0, which begins anew."""
    count = _num_code_blocks(header)
    points = link_points(resources, header.level, header.num_symbols) // count
    ring = ldpc.ring_size(math.ceil(header.message_bits / count))
    steps = math.ceil(points * BITS_PER_POINT[header.modulation] * ldpc.NUM_STARTS / ring)
    return (header.start + steps) % ldpc.NUM_STARTS or 1


def with_level(resources: ResourceGrid, header: Header) -> Header:
    """The header that a transmitter sends: strong enough never to fail before its payload."""
    if header.version == 1:
        return header
    per_symbol = resources.data_blocks.size * resources.numerology.block_size

    def level_for(points_a_bit: float) -> int:
        wanted = _HEADER_MARGIN * HEADER_BITS[2] * points_a_bit
        return max(sum(points < wanted for points in HEADER_POINTS[:-1]), int(per_symbol >= _ROOMY))

    bits = BITS_PER_POINT[header.modulation] * CODE_RATES[header.code_rate]
    header = header._replace(level=level_for(1 / float(bits)))
    if num_symbols(resources, header) >= _LONG_PAYLOAD:
        header = header._replace(level=min(header.level + 1, len(HEADER_POINTS) - 1))
    # A short payload gains much from the parity that fills its symbol. The header takes its share.
    symbols = num_symbols(resources, header)
    while (
        level_for((symbols * per_symbol - HEADER_POINTS[header.level]) / header.message_bits)
        > header.level
        and num_symbols(resources, stronger := header._replace(level=header.level + 1)) == symbols
    ):
        header = stronger
    return header


class CodeBlock(NamedTuple):
    code: ldpc.Code
    # Of the coded bits.
    span: slice


class Layout:
    """A payload's place.

    Attributes:
        slots: its blocks, as symbol·L + block.
        positions: for each coded bit, its place among the bits of those blocks.
        scrambling: what is added to each coded bit.
        code_blocks: those of format 2.
    """

    def __init__(self, resources: ResourceGrid, header: Header) -> None:
        sizes, width = resources.numerology, BITS_PER_POINT[header.modulation]
        self.header = header_place(resources, header.version, header.level)
        self.num_symbols = num_symbols(resources, header)
        data = np.arange(self.num_symbols)[:, None] * sizes.num_blocks + resources.data_blocks
        self.slots = np.setdiff1d(data, self.header.slots)
        self.code_blocks: list[CodeBlock] = []
        if header.version == 1:
            counts = np.bincount(self.slots // sizes.num_blocks) * sizes.block_size * width
            firsts = np.cumsum(counts) - counts
            parts = [
                first + interleaver(int(n)) for first, n in zip(firsts, counts, strict=True) if n
            ]
        else:
            parts = self._spread(header, self.slots.size * sizes.block_size, width)
        self.positions = np.concatenate(parts)
        self.scrambling = pseudo_noise(PAYLOAD_NOISE, self.positions.size)

    def _spread(self, header: Header, num_points: int, width: int) -> list[Array]:
        """Each code block goes all over the packet, its first bits in the points' safest places."""
        count, start = (
            _num_code_blocks(header),
            header.start if header.format is HeaderFormat.LINK else None,
        )
        points = interleaver(num_points)
        by_safety = np.arange(width).reshape(min(width, 2), -1).T.reshape(-1, 1)
        code, parts = functools.cache(ldpc.Code), []
        for block in range(count):
            first, last = block * num_points // count, (block + 1) * num_points // count
            parts.append((points[first:last] * width + by_safety).ravel())
            made = code(math.ceil(header.message_bits / count), parts[-1].size, start)
            self.code_blocks.append(CodeBlock(made, slice(first * width, last * width)))
        return parts


_layout = functools.lru_cache(maxsize=4)(Layout)


def layout_of(resources: ResourceGrid, header: Header) -> Layout:
    return _layout(resources, header._replace(sequence=0, spare=0))
