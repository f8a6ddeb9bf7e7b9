"""Bytes to a burst."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...chain.constellation import Constellation
from ...chain.transform import Rotation
from ...common.arrays import Array
from ..codes import convolutional
from ..format.frame import (
    COMB,
    HEADER_NOISE,
    PAYLOAD_NOISE,
    PREAMBLE_PERIODS,
    RMS,
    Frame,
    interleaver,
    pseudo_noise,
)
from ..format.header import Header, checksum

if TYPE_CHECKING:
    from ....modem.numerology import Numerology


class Transmitter:
    def __init__(self, numerology: Numerology) -> None:
        self._frame = Frame(numerology)
        self._rotation = Rotation(numerology.num_blocks, numerology.block_size)

    def encode(self, payload: bytes, modulation: str, code_rate: str, sequence: int) -> Array:
        frame, sizes = self._frame, self._frame.numerology
        header = Header(len(payload), modulation, code_rate, sequence)
        blocks = np.zeros((frame.num_symbols(header), sizes.num_blocks, sizes.block_size), complex)

        coded = np.resize(
            _coded(header.pack(), "1/2"), 2 * frame.header_blocks.size * sizes.block_size
        )
        scrambled = coded ^ pseudo_noise(HEADER_NOISE, coded.size)
        _place(scrambled, Constellation("qpsk"), blocks[0], frame.header_blocks)

        constellation = Constellation(modulation)
        coded = _coded(payload + checksum(payload), code_rate)
        scrambled = pseudo_noise(PAYLOAD_NOISE, blocks.size * constellation.bits)
        scrambled[: coded.size] ^= coded
        for index, symbol in enumerate(blocks):
            scrambled = _place(scrambled, constellation, symbol, frame.payload_blocks(index))

        spectra = self._rotation.to_spectrum(blocks)
        spectra[:, :: frame.pilot_step] = frame.pilots
        return build_burst(frame, spectra)


def build_burst(frame: Frame, spectra: Array) -> Array:
    """The preamble, then a symbol for each row of `spectra`."""
    sizes = frame.numerology
    bodies = frame.all_bins.adjoint(spectra)
    period = frame.preamble_bins.adjoint(frame.preamble) * COMB**0.5
    burst = np.append(
        np.tile(period, PREAMBLE_PERIODS), np.hstack([bodies[:, -sizes.cp_len :], bodies])
    )
    burst *= RMS / sizes.symbol_size**0.5
    # A rare peak lowers the whole burst. Clipping it would cost the packet.
    return (burst / max(np.abs(burst.view(float)).max(), 1)).astype(np.complex64)


def _coded(data: bytes, code_rate: str) -> Array:
    return convolutional.encode(np.unpackbits(np.frombuffer(data, np.uint8)), code_rate)


def _place(bits: Array, constellation: Constellation, symbol: Array, blocks: Array) -> Array:
    """Fill `blocks` of the symbol, and return the bits left over."""
    mixed = np.empty(blocks.size * symbol.shape[1] * constellation.bits, np.uint8)
    if mixed.size:
        mixed[interleaver(mixed.size)] = bits[: mixed.size]
        symbol[blocks] = constellation.map(mixed).reshape(blocks.size, -1)
    return bits[mixed.size :]
