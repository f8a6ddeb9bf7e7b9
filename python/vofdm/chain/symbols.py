"""From bits to a symbol's samples, and back."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks
from .._shelf import borrowed
from ..reference.chain import pilots
from ..reference.chain.constellation import BITS_PER_POINT, Constellation
from ..reference.common.arrays import Array
from .config import Config, check_pilots, check_symbol


def constellation(modulation: str) -> Array:
    """The points, of unit mean power. Point i carries the bits of i, most significant first.

    Args:
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam".
    """
    return _constellation(modulation).points


def map_bits(bits: ArrayLike, modulation: str) -> Array:
    """Bits to Gray-coded points: (..., n · bits a point) to (..., n).

    Args:
        bits: zeros and ones.
        modulation: as in `constellation`.
    """
    alphabet, array = _constellation(modulation), np.asarray(bits)
    if array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise ValueError("bits must be zeros and ones; numpy.unpackbits makes them of bytes")
    if not array.ndim or array.shape[-1] % alphabet.bits:
        raise ValueError(
            f"bits has shape {array.shape}; {modulation} takes {alphabet.bits} a point"
        )
    return alphabet.map(array.astype(np.uint8)).reshape(
        *array.shape[:-1], array.shape[-1] // alphabet.bits
    )


def demap_bits(points: ArrayLike, modulation: str) -> Array:
    """The bits of the nearest points: (..., n) to uint8 of shape (..., n · bits a point).

    Args:
        points: complex values, decided or not.
        modulation: as in `constellation`.
    """
    alphabet, values = (
        _constellation(modulation),
        _checks.complex_array("points", points, "(..., n)"),
    )
    bits = alphabet.label_bits(alphabet.nearest(values))
    return bits.reshape(*values.shape[:-1], values.shape[-1] * alphabet.bits)


def insert_pilots(data: ArrayLike, config: Config, *, backend: str = "auto") -> Array:
    """Data blocks with the pilots of eq. (13) among them: (..., L − P, M) to (..., L, M).

    With an embedded pilot the data are (..., L, M − P), as `config.data_shape` says.

    Args:
        data: the blocks that carry data.
        config: the symbol's sizes, and its kind of pilots.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    given = blocks_of("data", data, *_checks.instance("config", config, Config).data_shape)
    with borrowed(pilots.PilotLayout, config, _backend.kernels(backend).design_pilots) as layout:
        return layout.insert(given)


def remove_pilots(X: ArrayLike, config: Config) -> Array:
    """The data among the pilots: (..., L, M) to `(..., *config.data_shape)`.

    Args:
        X: blocks, as sent, received or decided.
        config: the symbol's sizes.
    """
    count = _checks.instance("config", config, Config).num_blocks
    blocks = blocks_of("X", X, count, config.block_size)
    return blocks[pilots.data_places(config)]


def modulate(X: ArrayLike, cp_len: int, *, backend: str = "auto") -> Array:
    """Vector IFFT, eq. (2), and cyclic prefix: (..., L, M) to (..., cp_len + L·M).

    Args:
        X: the L vector blocks of each symbol.
        cp_len: the prefix, in samples.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _checks.complex_array("X", X, "(..., L, M)")
    check_symbol(blocks.shape[-2], blocks.shape[-1], cp_len)
    with borrowed(
        _backend.kernels(backend).VectorTransform, *blocks.shape[-2:], cp_len
    ) as transform:
        return transform.modulate(blocks).astype(blocks.dtype, copy=False)


def demodulate(
    samples: ArrayLike, num_blocks: int, block_size: int, cp_len: int, *, backend: str = "auto"
) -> Array:
    """Prefix removal and vector FFT, eq. (5): (..., cp_len + L·M) to (..., L, M).

    Args:
        samples: each symbol, with its prefix.
        num_blocks: L.
        block_size: M.
        cp_len: the prefix, in samples.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    check_symbol(num_blocks, block_size, cp_len)
    symbols = _checks.complex_array("samples", samples, "(..., cp_len + L*M)")
    length = cp_len + num_blocks * block_size
    if symbols.shape[-1] != length:
        raise ValueError(
            f"samples has shape {symbols.shape}; "
            f"reshape it to (..., {length}), that is cp_len + num_blocks * block_size"
        )
    make = _backend.kernels(backend).VectorTransform
    with borrowed(make, num_blocks, block_size, cp_len) as transform:
        return transform.demodulate(symbols).astype(symbols.dtype, copy=False)


def design_pilots(
    num_blocks: int, block_size: int, num_pilots: int, kind: str = "bpsk", *, backend: str = "auto"
) -> Array:
    """(P, M) pilots for the blocks l = pL/P.

    Args:
        num_blocks: L.
        block_size: M.
        num_pilots: P, which must divide L.
        kind: "bpsk" minimises the noise gain of eq. (17): exactly up to M = 16, and to under 2
            above. "flat" pilots have a constant-modulus spectrum, and so a gain of 1. M = 2
            always gets them, since two signs leave a null in the spectrum.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    check_symbol(num_blocks, block_size)
    check_pilots(num_blocks, block_size, num_pilots, kind)
    with borrowed(_backend.kernels(backend).design_pilots, block_size, num_pilots, kind) as known:
        return known.astype(np.complex128)  # a copy


def blocks_of(name: str, value: ArrayLike, count: int, size: int) -> Array:
    blocks = _checks.complex_array(name, value, "(..., blocks, M)")
    if blocks.shape[-2:] != (count, size):
        raise ValueError(f"{name} has shape {blocks.shape}; config asks for (..., {count}, {size})")
    return blocks


def _constellation(modulation: str) -> Constellation:
    return Constellation(_checks.choice("modulation", modulation, BITS_PER_POINT))
