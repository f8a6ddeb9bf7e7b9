"""The 5G NR LDPC codes of 3GPP TS 38.212, section 5.3.2, at any length and rate."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array

MAX_BITS = 8448
NUM_STARTS = 64
# Those of base graph 2.
_MAX_SMALL_BITS = 3840
_SET_FACTORS = (2, 3, 5, 7, 9, 11, 13, 15)
# The first rows are a code of their own. Each later one adds a column of parity.
_CORE_ROWS = 4
_PUNCTURED_COLUMNS = 2
# No bit may outvote all its checks: an LLR is only as good as its noise estimate.
_MAX_LLR = 10
_KNOWN = 30.0


@functools.cache
def _base_graph(number: int) -> Array:
    path = Path(__file__).with_name(f"base_graph_{number}.csv")
    return np.loadtxt(path, int, delimiter=",", skiprows=2)


class _Shape(NamedTuple):
    graph: Array
    # Of the message.
    columns: int
    lifting: int
    # The index of the lifting's set, which chooses the shifts.
    lifting_set: int

    @property
    def size(self) -> int:
        return int(self.graph[:, 1].max() + 1) * self.lifting

    def ring(self, num_bits: int) -> Array:
        """The places in the code word that may be sent, in their order."""
        filler = slice(num_bits, self.columns * self.lifting)
        return np.delete(np.arange(self.size), filler)[_PUNCTURED_COLUMNS * self.lifting :]


def _shape(num_bits: int, small: bool) -> _Shape:
    used = 6 + 2 * (num_bits > 192) + (num_bits > 560) + (num_bits > 640) if small else 22
    lifting, chosen = min(
        (factor << power, index)
        for index, factor in enumerate(_SET_FACTORS)
        for power in range(8)
        if used * (factor << power) >= num_bits
    )
    return _Shape(_base_graph(2 if small else 1), 10 if small else 22, lifting, chosen)


def ring_size(num_bits: int) -> int:
    """The bits that a code with a `start` sends before they repeat."""
    return _shape(num_bits, num_bits <= _MAX_SMALL_BITS).ring(num_bits).size


class Code:
    """Turns `num_bits` into `length`.

    With a `start`, it sends from so many 64ths of the way round the code word. The code word is
    then the same at every `length`, so that one burst can add to another (incremental redundancy).

    Attributes:
        rows: for each row of the base graph, the bits of each of its checks: (degree, lifting).
        sent: for each coded bit, its place in the codeword. Past the lowest rate they repeat.
    """

    def __init__(self, num_bits: int, length: int, start: int | None = None) -> None:
        suits_small = start is not None or num_bits <= 308 or 3 * num_bits <= 2 * length
        shape = _shape(num_bits, num_bits <= _MAX_SMALL_BITS and suits_small)
        graph, self._columns, lifting, chosen = shape
        self.num_bits, self._lifting, self.size = num_bits, lifting, shape.size
        self.filler = slice(num_bits, self._columns * lifting)
        ring = shape.ring(num_bits)
        self.sent = np.resize(np.roll(ring, -((start or 0) * ring.size // NUM_STARTS)), length)
        last = ring[-1] if start else self.sent.max()  # earlier bursts may have sent any
        num_rows = max(last // lifting + 1 - self._columns, _CORE_ROWS)
        bits = graph[:, 1:2] * lifting + (np.arange(lifting) + graph[:, [2 + chosen]]) % lifting
        self.rows = [bits[graph[:, 0] == row] for row in range(num_rows)]

    def encode(self, bits: Array) -> Array:
        return self.codeword(bits)[self.sent]

    def decode(self, llrs: Array, iterations: int) -> tuple[Array, bool]:
        """The bits, and whether their checks hold."""
        decoder = Decoder(self)
        holds = decoder.decode(llrs, iterations)
        return decoder.bits(), holds

    def codeword(self, bits: Array) -> Array:
        word = np.zeros(self.size, np.uint8)
        word[: self.num_bits] = bits
        # In the sum of the core's rows, all parity cancels but one shift of its first column.
        core = np.concatenate(self.rows[:_CORE_ROWS])
        first = core[core[:, 0] // self._lifting == self._columns]
        word[np.bitwise_xor.reduce(first)] = np.bitwise_xor.reduce(word[core])
        for index, row in enumerate(self.rows):
            if index != _CORE_ROWS - 1:  # each other row ends in the one column that is unknown
                word[row[-1]] = np.bitwise_xor.reduce(word[row[:-1]])
        return word


class Decoder:
    """Layered sum-product. It keeps its messages, so a later call goes on from them.

    `heard` has the LLR of each place in the code word, summed over its copies and over `earlier`,
    which is the `heard` of an earlier burst.
    """

    def __init__(self, code: Code, earlier: Array | None = None) -> None:
        self._code = code
        self._earlier: Array = np.zeros(code.size) if earlier is None else earlier
        self._messages = [np.zeros(row.shape) for row in code.rows]
        # Inside, a positive value stands for 0, which makes a check a plain product.
        self.heard: Array = np.zeros(code.size)
        self._totals = np.zeros(code.size)
        self._totals[code.filler] = _KNOWN

    def decode(self, llrs: Array, iterations: int) -> bool:
        """Take new LLRs in place of the last. Stops as soon as the core's checks hold."""
        self._llrs = np.clip(llrs, -_MAX_LLR, _MAX_LLR)
        heard = self._earlier - np.bincount(self._code.sent, self._llrs, self._code.size)
        self._totals += heard - self.heard
        self.heard = heard
        fresh = not self._messages[0].any()
        for iteration in range(iterations):
            self._update_rows(slice(_CORE_ROWS))
            if fresh and iteration == 0 and self.failed_share() == 0:
                return True  # a strong word needs only its punctured bits
            self._update_rows(slice(_CORE_ROWS, None))
            if self.failed_share() == 0:
                return True
        return False

    def failed_share(self) -> float:
        """Of the core's checks."""
        ones = self._totals < 0
        return np.mean([np.bitwise_xor.reduce(ones[row]) for row in self._code.rows[:_CORE_ROWS]])

    def bits(self) -> Array:
        return (self._totals[: self._code.num_bits] < 0).astype(np.uint8)

    def extrinsic(self) -> Array:
        """For each coded bit, the LLR that all the others give it."""
        return -self._totals[self._code.sent] - self._llrs

    def _update_rows(self, rows: slice) -> None:
        for row, messages in zip(self._code.rows[rows], self._messages[rows], strict=True):
            others = self._totals[row] - messages
            factors = np.tanh(np.copysign(np.maximum(abs(others), 1e-9), others) / 2)
            messages[:] = 2 * np.arctanh(factors.prod(axis=0) / factors * (1 - 1e-7))
            self._totals[row] = others + messages
