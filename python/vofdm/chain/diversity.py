"""How much diversity a block size draws from a channel."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, limits
from ..reference.chain.transform import between_samples


class BlockSizeAdvice(NamedTuple):
    kappa: dict[int, int]
    recommended: int


def kappa(delays: ArrayLike, block_size: int) -> int:
    """κ, the diversity order: the distinct delays mod M. A fractional delay makes it M.

    Args:
        delays: of the paths, in samples.
        block_size: M.
    """
    where, _ = _checks.paths(delays, np.ones(np.size(delays)))
    _checks.whole("block_size", block_size, 1, limits.MAX_SYMBOL_SIZE)
    if between_samples(where):
        return block_size
    return np.unique(where % block_size).size


def recommend_block_size(
    delays: ArrayLike, block_sizes: Iterable[int] = (1, 2, 4, 8, 16, 32, 64)
) -> BlockSizeAdvice:
    """κ for each M, and the smallest M that reaches the most diversity (end of Section IV).

    Args:
        delays: of the paths, in samples.
        block_sizes: the values of M to choose from.
    """
    table = {size: kappa(delays, size) for size in sorted(block_sizes)}
    if not table or not np.size(delays):
        raise ValueError("give at least one delay and one of block_sizes")
    paths = np.unique(delays).size
    return BlockSizeAdvice(table, max(table, key=lambda size: min(table[size], paths)))
