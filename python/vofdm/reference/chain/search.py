"""The tree search behind PIS (Algorithm 3) and ML, over many vector blocks at once.

Rows are taken one by one. A row brings in the entries of X that no earlier row used, and
keeps the candidates that it leaves within the sphere: the paper's partial intersection.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, power
from .constellation import Constellation

# Vectors less likely than the best by this many nepers do not count toward an LLR.
MAX_LLR = 12.0
_BATCH = 1 << 21


@dataclass
class Rows:
    """Row s of block b has the residual targets[b, s] − weights[b, s] · X[columns[s]]."""

    targets: Array
    weights: Array
    columns: Array
    penalty: Array  # the cost of choosing each point, added to the distance


def sparse_rows(received: Array, taps: Array, residues: Array, num_points: int) -> Rows:
    """The κ nonzero entries in each row of eq. (7).

    `taps[b, s, k]` is the entry of row s for residue k. Rows that bring in the fewest
    entries come first, which keeps the candidate set small and does not change the result.
    """
    size = received.shape[1]
    columns = (np.arange(size)[:, None] - residues) % size
    fresh = np.full(size, residues.size)
    used = np.zeros(size, bool)
    order = []
    for _ in range(size):
        order.append(row := int(np.argmin(fresh)))
        for column in columns[row][~used[columns[row]]]:
            fresh[(column + residues) % size] -= 1
        used[columns[row]] = True
        fresh[row] = 3 * size
    return Rows(received[:, order], taps[:, order], columns[order], np.zeros(num_points))


def triangular_rows(matched: Array, gram: Array, ridge: float, points: Array) -> Rows:
    """Rows with the distances of ‖Y − 𝓗X‖², up to a constant, that bring in one entry each.

    The ridge makes the early rows decisive even in a fade, and the penalty takes it back out.
    """
    size = matched.shape[1]
    if not points.imag.any():
        matched, gram = matched.real, gram.real
    upper = np.linalg.cholesky(gram + ridge * np.eye(size)).conj().swapaxes(1, 2)
    targets = np.linalg.solve(upper.conj().swapaxes(1, 2), matched[..., None])[..., 0]
    columns = np.maximum(np.arange(size), np.arange(size)[::-1, None])
    penalty = ridge * (power(points).max() - power(points))
    return Rows(targets[:, ::-1], upper[:, ::-1], columns, penalty)


class TreeSearch:
    """`gave_up` marks the blocks that ran out of work."""

    def __init__(self, rows: Rows, constellation: Constellation, max_work: int) -> None:
        self._rows = rows
        self._constellation = constellation
        self._max_work = max_work
        self._work = np.zeros(len(rows.targets))
        self._fresh = []
        used: set[int] = set()
        for columns in rows.columns:
            self._fresh.append(sorted(set(columns) - used))
            used.update(columns)

    @property
    def gave_up(self) -> Array:
        return self._work > self._max_work

    def distances(self, labels: Array) -> tuple[Array, Array]:
        """The total distance of one vector a block, and that of its worst row."""
        rows = self._rows
        entries = self._constellation.points[labels[:, rows.columns]]
        misses = power(rows.targets - np.sum(rows.weights * entries, axis=-1))
        return misses.sum(axis=1) + rows.penalty[labels].sum(axis=1), misses.max(axis=1)

    def improve(self, blocks: Array, radius2: Array, labels: Array, bound: Array) -> None:
        """Put the nearest vector within the sphere in `labels`, where it beats `bound`."""
        for owner, vectors, distance in self._survivors(blocks, radius2, bound):
            order = np.argsort(distance, kind="stable")
            best = order[np.unique(owner[order], return_index=True)[1]]
            labels[owner[best]], bound[owner[best]] = vectors[best], distance[best]

    def llrs(self, blocks: Array, radius2: Array, least: Array, noise_var: float) -> Array:
        """LLRs from all vectors that are nearly as close as the `least` distance."""
        constellation = self._constellation
        sums = np.full((2, *self._rows.targets.shape, constellation.bits), 1e-30)
        bound = least + MAX_LLR * noise_var
        for owner, vectors, distance in self._survivors(blocks, radius2, bound):
            weight = np.exp((least[owner] - distance) / noise_var)[:, None, None]
            bits = constellation.label_bits(vectors)
            np.add.at(sums[0], owner, weight * (1 - bits))
            np.add.at(sums[1], owner, weight * bits)
        return np.clip(np.log(sums[1] / sums[0]), -MAX_LLR, MAX_LLR)

    def _survivors(
        self, blocks: Array, radius2: Array, bound: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of (block, labels, distance). The caller may lower `bound` between them."""
        rows, points = self._rows, self._constellation.points
        size = len(rows.columns)
        # The set starts as one empty assignment a block.
        stack = [(0, blocks, np.zeros((blocks.size, size), np.uint8), np.zeros(blocks.size))]
        while stack:
            row, owner, labels, distance = stack.pop()
            alive = (distance < bound[owner]) & ~self.gave_up[owner]
            owner, labels, distance = owner[alive], labels[alive], distance[alive]
            if not owner.size:
                continue
            if row == size:
                yield owner, labels, distance
                continue
            fresh = self._fresh[row]
            branches = points.size ** len(fresh)
            if branches > self._max_work:
                self._work[owner] = np.inf
                continue
            if owner.size > 1 and owner.size * branches * size > _BATCH:
                # The nearer half goes first, so that it can tighten the bound for the other.
                for half in np.array_split(np.argsort(distance), 2)[::-1]:
                    stack.append((row, owner[half], labels[half], distance[half]))
                continue
            self._work += branches * np.bincount(owner, minlength=self._work.size)
            choices = np.array(list(itertools.product(range(points.size), repeat=len(fresh))), int)
            weights, columns = rows.weights[owner, row], rows.columns[row]
            old = ~np.isin(columns, fresh)
            known = np.sum(weights[:, old] * points[labels[:, columns[old]]], axis=1)
            added = weights[:, ~old] @ points[choices[:, np.searchsorted(fresh, columns[~old])]].T
            miss = power((rows.targets[owner, row] - known)[:, None] - added)
            total = distance[:, None] + miss + rows.penalty[choices].sum(axis=1)
            parent, child = np.nonzero(
                (miss <= radius2[owner, None]) & (total < bound[owner, None])
            )
            labels = labels[parent]
            labels[:, fresh] = choices[child]
            stack.append((row + 1, owner[parent], labels, total[parent, child]))
