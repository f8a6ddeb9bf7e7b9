"""The tree search behind ML, and behind PIS unless it runs as printed, on many blocks at once.

Rows are taken one by one. A row brings in the entries of X that no earlier row used, and
keeps the candidates that it leaves within the sphere: the paper's partial intersection.

A path between samples fills every row, and the first would bring in all of X. The same sphere is
then searched along ML's triangular rows, and the rows of eq. (7) judge the vectors that it finds.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, power
from .constellation import Constellation

# Vectors less likely than the best by this many nepers are left out of an LLR. More cost time.
MAX_LLR = 12.0
# Labels held at once. More are faster in NumPy, but tighten the bound later.
_BATCH = 1 << 21
_BALL_SLACK = 1e-5  # for rounding

# Whole vectors: the block of each, its labels and its distance.
Leaves = tuple[Array, Array, Array]


@dataclass
class Rows:
    """Row s of block b has the residual targets[b, s] − weights[b, s] · X[columns[s]]."""

    targets: Array
    weights: Array
    columns: Array
    penalty: Array  # the cost of choosing each point, added to the distance

    def distances(self, blocks: Array | slice, points: Array, labels: Array) -> tuple[Array, Array]:
        """The total distance of one vector for each of `blocks`, and that of its worst row."""
        sums = np.sum(self.weights[blocks] * points[labels[:, self.columns]], axis=-1)
        errors = power(self.targets[blocks] - sums)
        return errors.sum(axis=1) + self.penalty[labels].sum(axis=1), errors.max(axis=1)


def sparse_rows(received: Array, taps: Array, residues: Array, num_points: int) -> Rows:
    """The κ nonzero entries in each row of eq. (7). `taps[b, s, k]` is row s's for residue k."""
    size = received.shape[1]
    columns = (np.arange(size)[:, None] - residues) % size
    return Rows(received, taps, columns, np.zeros(num_points))


def narrowest_first(rows: Rows) -> Rows:
    """Rows that bring in the fewest entries come first, which keeps the candidate set small."""
    size, kappa = rows.columns.shape
    residues, fresh = -rows.columns[0] % size, np.full(size, kappa)
    used = np.zeros(size, bool)
    order = []
    for _ in range(size):
        order.append(row := int(np.argmin(fresh)))
        columns = rows.columns[row]
        for column in columns[~used[columns]]:
            fresh[(column + residues) % size] -= 1
        used[columns] = True
        fresh[row] = 3 * size
    return Rows(rows.targets[:, order], rows.weights[:, order], rows.columns[order], rows.penalty)


def triangular_rows(matched: Array, gram: Array, ridge: float, points: Array) -> Rows:
    """Rows with the distances of ‖Y − 𝓗X‖², up to a constant, that bring in one entry each.

        RᴴR = 𝓗ᴴ𝓗 + ridge·I,    t = R⁻ᴴ·𝓗ᴴ·Y,    distance = ‖t − R·X‖² − ridge·‖X‖²

    R is Cholesky's factor. `matched` is 𝓗ᴴ·Y, (blocks, M), and `gram` is 𝓗ᴴ𝓗, (blocks, M, M).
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


def _keep_best(batches: Iterator[Leaves], labels: Array, bound: Array) -> None:
    for owner, vectors, distance in batches:
        order = np.argsort(distance, kind="stable")
        best = order[np.unique(owner[order], return_index=True)[1]]
        labels[owner[best]], bound[owner[best]] = vectors[best], distance[best]


class Search:
    """What any search makes of the vectors within its sphere."""

    def __init__(self, rows: Rows, constellation: Constellation, max_work: int) -> None:
        self._rows = rows
        self._constellation = constellation
        self._max_work = max_work
        self._work = np.zeros(len(rows.targets))

    @property
    def gave_up(self) -> Array:
        """Which blocks ran out of work."""
        return self._work > self._max_work

    @property
    def tried(self) -> Array:
        """The candidates of each block, up to the limit."""
        return np.minimum(self._work, self._max_work)

    def improve(self, blocks: Array, radius2: Array, labels: Array, bound: Array) -> None:
        """Put the nearest vector within the sphere in `labels`, where it beats `bound`."""
        _keep_best(self._survivors(blocks, radius2, bound), labels, bound)

    def llrs(self, blocks: Array, radius2: Array, least: Array, noise_var: float) -> Array:
        """ln Σ_{bit = 1} exp(−d/σ²) − ln Σ_{bit = 0} exp(−d/σ²), as in list sphere decoding.

        The sums take every vector whose distance d is near the `least`.
        """
        constellation = self._constellation
        sums = np.full((2, *self._rows.targets.shape, constellation.bits), 1e-30)
        bound = least + MAX_LLR * noise_var
        for owner, vectors, distance in self._survivors(blocks, radius2, bound):
            weight = np.exp((least[owner] - distance) / noise_var)[:, None, None]
            bits = constellation.label_bits(vectors)
            np.add.at(sums[0], owner, weight * (1 - bits))
            np.add.at(sums[1], owner, weight * bits)
        return np.clip(np.log(sums[1] / sums[0]), -MAX_LLR, MAX_LLR)

    def _survivors(self, blocks: Array, radius2: Array, bound: Array) -> Iterator[Leaves]:
        """Those nearer than `bound`, in batches. The caller may lower it between them."""
        raise NotImplementedError


class TreeSearch(Search):
    """It drops a branch as soon as that is further than the bound.

    The tree is made of `rows`. The sphere is about those too, or else about `tested`, whose total
    distances must differ from theirs by a constant.
    """

    def __init__(
        self, rows: Rows, constellation: Constellation, max_work: int, tested: Rows | None = None
    ) -> None:
        super().__init__(rows, constellation, max_work)
        self._tested = tested
        self._fresh = []
        used: set[int] = set()
        for columns in rows.columns:
            self._fresh.append(sorted(set(columns) - used))
            used.update(columns)

    def distances(self, labels: Array) -> tuple[Array, Array]:
        """The total distance of one vector a block, and that of its worst row."""
        points = self._constellation.points
        total, worst = self._rows.distances(slice(None), points, labels)
        if self._tested:
            worst = self._tested.distances(slice(None), points, labels)[1]
        return total, worst

    def nearest(self, labels: Array) -> None:
        """Replace each block's vector in `labels` by the nearest of all."""
        least = self.distances(labels)[0]
        anywhere = np.full(least.size, np.inf)
        _keep_best(self._leaves(np.arange(least.size), anywhere, least, anywhere), labels, least)

    def _survivors(self, blocks: Array, radius2: Array, bound: Array) -> Iterator[Leaves]:
        if not self._tested:
            yield from self._leaves(blocks, radius2, bound, np.full(bound.size, np.inf))
            return
        # M rows, each within r², lie within a ball of M·r².
        points, any_vector = self._constellation.points, np.zeros(self._rows.targets.shape, int)
        tree, tested = (
            rows.distances(slice(None), points, any_vector)[0]
            for rows in (self._rows, self._tested)
        )
        ball = len(self._rows.columns) * radius2 + tree - tested + _BALL_SLACK * (1 + tree)
        for owner, labels, distance in self._leaves(
            blocks, np.full(ball.size, np.inf), bound, ball
        ):
            inside = self._tested.distances(owner, points, labels)[1] <= radius2[owner]
            yield owner[inside], labels[inside], distance[inside]

    def _leaves(self, blocks: Array, radius2: Array, bound: Array, ball: Array) -> Iterator[Leaves]:
        """The vectors with each row within `radius2`, and a total within `bound` and `ball`."""
        rows, points = self._rows, self._constellation.points
        size = len(rows.columns)
        # The set starts as one empty assignment a block.
        stack = [(0, blocks, np.zeros((blocks.size, size), np.uint8), np.zeros(blocks.size))]
        while stack:
            row, owner, labels, distance = stack.pop()
            alive = (distance < np.minimum(bound, ball)[owner]) & ~self.gave_up[owner]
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
            error = power((rows.targets[owner, row] - known)[:, None] - added)
            total = distance[:, None] + error + rows.penalty[choices].sum(axis=1)
            parent, child = np.nonzero(
                (error <= radius2[owner, None]) & (total < bound[owner, None])
            )
            labels = labels[parent]
            labels[:, fresh] = choices[child]
            stack.append((row + 1, owner[parent], labels, total[parent, child]))
