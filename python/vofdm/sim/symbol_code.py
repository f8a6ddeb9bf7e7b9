"""A symbol's bits as LDPC code words."""

from fractions import Fraction

import numpy as np

from ..chain.coding import MIN_BITS, LdpcCode
from ..chain.config import Config
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from ..reference.modem.codes.ldpc import MAX_BITS

_LOWEST_RATE, _HIGHEST_RATE = Fraction(1, 10), Fraction(11, 12)


def rate_of(code_rate: str | float) -> Fraction:
    """Of such as "ldpc-1/2", "1/2" or 0.5."""
    try:
        rate = Fraction(str(code_rate).removeprefix("ldpc-")).limit_denominator(1000)
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise ValueError(
            f"code_rate is {code_rate!r}; choose one from {_LOWEST_RATE} to {_HIGHEST_RATE}, "
            "such as ldpc-1/2"
        )
    return rate


class SymbolCode:
    """The fewest equal words that fill a symbol's bytes, interleaved at random over all of them."""

    def __init__(self, config: Config, rate: Fraction, backend: str) -> None:
        self._size = 8 * config.data_bytes
        self.words = -(-self._size * rate // MAX_BITS)
        length = self._size // self.words
        if length * rate < MIN_BITS:
            raise ValueError(
                f"a symbol's {self._size} bits hold fewer than {MIN_BITS} at that code_rate; "
                "raise num_blocks"
            )
        self._code = LdpcCode(int(length * rate), length, backend=backend)
        self._places = np.argsort(Random(0).words(self._size))[: self.words * length]
        self.num_bits = self.words * self._code.k

    def messages_in(self, data: Array) -> Array:
        """(words, k): the first bits of a symbol's random bytes."""
        return np.unpackbits(data)[: self.num_bits].reshape(self.words, -1)

    def encode(self, data: Array) -> Array:
        """The bytes to send. Places that no word fills keep their random bits."""
        bits = np.unpackbits(data)
        bits[self._places] = self._code.encode(self.messages_in(data)).ravel()
        return np.packbits(bits)

    def decode(self, llrs: Array) -> Array:
        """From those of the symbol's bits, to (words, k)."""
        return self._code.decode(llrs.ravel()[self._places].reshape(self.words, -1))
