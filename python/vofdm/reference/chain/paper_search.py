"""Algorithm 3 as printed: rows in their order, and no bound but the radius.

Row m of 𝓗_l touches the κ entries 𝒱⁽ᵐ⁾ of X. Its candidates, and the survivors after it, are

    𝒮⁽ᵐ⁾ = {S ∈ 𝕏^κ : |Y_l[m] − 𝓗_l[m]·S| ≤ r}
    𝒳⁽ᵐ⁺¹⁾ = {X ∪ S : X ∈ 𝒳⁽ᵐ⁾ and S ∈ 𝒮⁽ᵐ⁾ agree on the entries that they share}

𝒳⁽⁰⁾ holds one empty assignment. The work is the 2^(Rκ) trials of each row, which Theorem 1 counts,
and the survivors that are formed, which come on top.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Array, power
from .constellation import Constellation
from .search import Leaves, Rows, Search

# Labels held at once, if every set grows as far as it may. More are faster in NumPy.
_BATCH = 1 << 24


class PaperSearch(Search):
    """`candidates` and `survivors` are the sizes of 𝒮⁽ᵐ⁾ and 𝒳⁽ᵐ⁺¹⁾ in a block's latest search.

    Both are (blocks, M). The survivors are −1 in the rows after a block ran out of work.
    """

    def __init__(self, rows: Rows, constellation: Constellation, max_work: int) -> None:
        super().__init__(rows, constellation, max_work)
        self.candidates = np.zeros(rows.targets.shape, int)
        self.survivors = np.zeros(rows.targets.shape, int)

    def _survivors(self, blocks: Array, radius2: Array, bound: Array) -> Iterator[Leaves]:
        size = len(self._rows.columns)
        widest = min(self._constellation.points.size**size, self._max_work)
        step = max(_BATCH // (size * widest), 1)
        for first in range(0, blocks.size, step):
            batch = blocks[first : first + step]
            owner, labels, distance = self._all_rows(batch, radius2[batch])
            near = distance < bound[owner]
            yield owner[near], labels[near], distance[near]

    def _all_rows(self, blocks: Array, radius2: Array) -> Leaves:
        """𝒳⁽ᴹ⁾ of each block."""
        rows, points = self._rows, self._constellation.points
        size, kappa = rows.columns.shape
        trials = np.array(list(itertools.product(range(points.size), repeat=kappa)), np.uint8)
        owner, distance = np.arange(blocks.size), np.zeros(blocks.size)
        labels, used = np.zeros((blocks.size, size), np.uint8), np.zeros(size, bool)
        for row, touched in enumerate(rows.columns):
            # With the shared entries first, the candidates that agree on them stand together.
            order = np.argsort(~used[touched], kind="stable")
            columns, shared = touched[order], int(used[touched].sum())
            sums = rows.weights[blocks, row][:, order] @ points[trials].T
            misses = power(rows.targets[blocks, row, None] - sums)
            inside = misses <= radius2[:, None]

            group_sizes = inside.reshape(blocks.size * points.size**shared, -1).sum(axis=1)
            pattern = labels[:, columns[:shared]] @ points.size ** np.arange(shared)[::-1]
            group = owner * points.size**shared + pattern
            counts = group_sizes[group]
            self._count(blocks, row, inside, np.bincount(owner, counts, blocks.size))
            counts[self.gave_up[blocks][owner]] = 0

            parent = np.repeat(np.arange(owner.size), counts)
            rank = np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]
            starts = np.cumsum(group_sizes) - group_sizes
            chosen = np.flatnonzero(inside)[starts[group[parent]] + rank]
            owner, labels = owner[parent], labels[parent]
            labels[:, columns] = trials[chosen % len(trials)]
            distance = distance[parent] + misses.ravel()[chosen]
            used[columns] = True
        return blocks[owner], labels, distance

    def _count(self, blocks: Array, row: int, inside: Array, survivors: Array) -> None:
        self.candidates[blocks, row] = inside.sum(axis=1)
        self.survivors[blocks, row] = np.where(self.gave_up[blocks], -1, survivors)
        self._work[blocks] += inside.shape[1] + survivors
