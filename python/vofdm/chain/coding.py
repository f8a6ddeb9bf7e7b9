"""The modem's error-correcting code, on arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits
from .._shelf import borrowed
from ..reference.common.arrays import Array
from ..reference.modem.codes.ldpc import MAX_BITS

MIN_BITS = 16


class LdpcCode:
    """The LDPC code of 5G NR (3GPP TS 38.212), as the modem uses it, at any length and rate.

    Args:
        k: the bits of a message, from 16 to 8448.
        n: the bits of a code word. The rate k/n may be up to 11/12.
        backend: "cpp" decodes in 8 bits, and "python" by exact sum-product. "auto" is C++ where it
            is built.
    """

    def __init__(self, k: int, n: int, *, backend: str = "auto") -> None:
        self.k = _checks.whole("k", k, MIN_BITS, MAX_BITS)
        self.n = _checks.whole("n", n, -(-self.k * 12 // 11), limits.MAX_SYMBOL_SIZE)
        self._backend = _backend.resolve(backend)

    def __repr__(self) -> str:
        return f"LdpcCode(k={self.k}, n={self.n})"

    def encode(self, bits: ArrayLike) -> Array:
        """(..., k) bits to (..., n) of uint8.

        Args:
            bits: zeros and ones.
        """
        messages = _rows("bits", bits, "k", self.k)
        if not np.isin(messages, (0, 1)).all():
            raise ValueError("`bits` must be zeros and ones")
        with borrowed(_backend.kernels(self._backend).Ldpc, self.k, self.n) as code:
            words = [code.encode(each) for each in messages.astype(np.uint8)]
        return np.array(words, np.uint8).reshape(*np.shape(bits)[:-1], self.n)

    def decode(self, llrs: ArrayLike, iterations: int = 50) -> Array:
        """(..., n) LLRs to the likeliest (..., k) bits, of uint8.

        Args:
            llrs: ln P(1)/P(0), as `detect_soft` gives them.
            iterations: the most that a word gets. It stops as soon as its checks hold.
        """
        words = _rows("llrs", llrs, "n", self.n)
        if np.isnan(words).any():
            raise ValueError("`llrs` holds NaN; put 0 where nothing is known")
        iterations = _checks.whole("iterations", iterations, 1, 10_000)
        with borrowed(_backend.kernels(self._backend).Ldpc, self.k, self.n) as code:
            bits = [code.decode(each, iterations)[0] for each in words.astype(float).clip(-99, 99)]
        return np.array(bits, np.uint8).reshape(*np.shape(llrs)[:-1], self.k)


def _rows(name: str, value: ArrayLike, letter: str, length: int) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"`{name}` must hold real numbers, not {array.dtype}")
    if array.shape[-1:] != (length,):
        raise ValueError(
            f"`{name}` has shape {array.shape}; pass (..., {letter}) = (..., {length})"
        )
    return array.reshape(-1, length)
