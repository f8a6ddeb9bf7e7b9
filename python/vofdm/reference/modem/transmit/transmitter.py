"""Bytes to a burst."""

import numpy as np

from ...chain.constellation import Constellation
from ...chain.transform import Rotation
from ...common.arrays import Array
from ..codes import convolutional
from ..format.header import Header, checksum
from ..format.layout import Layout, layout_of, with_level
from ..format.numerology import Numerology
from ..format.resource_grid import COMB, PREAMBLE_PERIODS, RMS, ResourceGrid
from .full_power import at_full_power, bits_at_stake


class Transmitter:
    def __init__(self, numerology: Numerology) -> None:
        self._resources = ResourceGrid(numerology)
        self._rotation = Rotation(numerology.num_blocks, numerology.block_size)

    def encode(
        self,
        payload: bytes,
        modulation: str,
        code_rate: str,
        sequence: int,
        full_power: bool = False,
    ) -> Array:
        header = with_level(self._resources, Header(len(payload), modulation, code_rate, sequence))
        burst = self.burst(header, payload)
        return at_full_power(burst, bits_at_stake(self._resources, header)) if full_power else burst

    def at_full_power(self, burst: Array, bits: float) -> Array:
        return at_full_power(burst, bits)

    def encode_link(
        self, payload: bytes, modulation: str, sequence: int, level: int, symbols: int, start: int
    ) -> Array:
        header = Header.of_link(len(payload), modulation, sequence, level, symbols, start)
        return self.burst(header, payload)

    def burst(self, header: Header, payload: bytes) -> Array:
        sizes, layout = self._resources.numerology, layout_of(self._resources, header)
        message = np.unpackbits(np.frombuffer(payload + checksum(payload), np.uint8))
        bits = np.empty_like(layout.scrambling)
        bits[layout.positions] = _coded(message, header, layout) ^ layout.scrambling

        blocks = np.zeros((layout.num_symbols * sizes.num_blocks, sizes.block_size), complex)
        blocks[layout.header.slots] = layout.header.points(header)
        blocks[layout.slots] = (
            Constellation(header.modulation).map(bits).reshape(-1, sizes.block_size)
        )
        spectra = self._rotation.to_spectrum(blocks.reshape(-1, sizes.num_blocks, sizes.block_size))
        return within_range(full_burst(self._resources, self._resources.with_pilots(spectra)))


def full_burst(resources: ResourceGrid, spectra: Array) -> Array:
    """The preamble, then a symbol for each row of `spectra`, at the nominal power."""
    sizes = resources.numerology
    bodies = resources.all_bins.adjoint(spectra)
    period = resources.preamble_bins.adjoint(resources.preamble) * COMB**0.5
    burst = np.append(
        np.tile(period, PREAMBLE_PERIODS), np.hstack([bodies[:, -sizes.cp_len :], bodies])
    )
    return burst * (RMS / sizes.symbol_size**0.5)


def peak_of(burst: Array) -> float:
    """The largest |I| or |Q|."""
    return np.abs(burst.view(float)).max()


def within_range(burst: Array) -> Array:
    """A rare peak lowers the whole burst. Clipping it would cost the packet."""
    return (burst / max(peak_of(burst), 1)).astype(np.complex64)


def _coded(message: Array, header: Header, layout: Layout) -> Array:
    if header.version == 1:
        coded = convolutional.encode(message, header.code_rate)
        return np.pad(coded, (0, layout.positions.size - coded.size))
    blocks = layout.code_blocks
    parts = np.pad(message, (0, -message.size % len(blocks))).reshape(len(blocks), -1)
    return np.concatenate(
        [each.code.encode(part) for each, part in zip(blocks, parts, strict=True)]
    )
