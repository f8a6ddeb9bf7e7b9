"""Decides the vector blocks of a symbol from its spectrum, by any of the methods.

    ML:   argmin_X ‖Y_l − 𝓗_l·X‖²
    PIS:  the same, among the X with |Y_l[s] − 𝓗_l[s]·X| ≤ r in every row s

A row of 𝓗_l has κ nonzero entries: one for each residue of the channel's delays modulo M.
"""

import math

import numpy as np

from ... import limits
from ..common.arrays import Array, power
from .constellation import Constellation
from .detector_table import DETECTORS, Detection
from .equalizer import Problem, mmse
from .paper_search import PaperSearch
from .search import Rows, Search, TreeSearch, narrowest_first, sparse_rows, triangular_rows
from .tap_picking import ROUNDING
from .transform import Rotation, block_matrices, unrotate

# Single precision resolves no less noise than this, relative to the signal.
_MIN_NOISE = 1e-8
# A block of more energy would overflow there, and is erased.
_MAX_LEVEL = 1e24
# Each doubles r². So many reach any block that is not erased.
_MAX_WIDENINGS = 64
# Points decided at once. More are faster in NumPy, and take more memory.
_BATCH = 1 << 16


def choose_detector(kappa: int, block_size: int, bits: int) -> str:
    """What "auto" runs. The borders are measured in docs/detectors.md."""
    if kappa <= 1:
        return "mmse"
    if kappa * bits <= 4 and block_size <= 16:
        return "pis"
    return "ml" if block_size * bits <= 16 else "ep"


def has_dense_rows(kappa: int, block_size: int, bits: int) -> bool:
    """Whether a row brings in so many points at once that PIS is quicker on a triangle's tree."""
    is_wide = kappa > 2 or 2 * kappa > block_size
    return is_wide and kappa * bits > 4 and block_size * bits <= limits.MAX_ML_BITS


class Detector:
    """Each counter is a total, over all calls.

    Attributes:
        empty_sets: blocks whose first sphere was empty.
        fallbacks: blocks that ran out of work.
        candidates: the vectors, whole or in part, that the searches tried.
    """

    def __init__(
        self, num_blocks: int, block_size: int, modulation: str, detection: Detection
    ) -> None:
        self._rotation = Rotation(num_blocks, block_size)
        self._constellation = Constellation(modulation)
        self._block_size = block_size
        self._options = detection
        self.empty_sets = 0
        self.fallbacks = 0
        self.candidates = 0
        self.set_channel(np.zeros(num_blocks * block_size, complex), 0.0)

    @staticmethod
    def names() -> list[str]:
        return list(DETECTORS)

    def set_channel(self, response: Array, noise_var: float, between_samples: bool = False) -> None:
        """H on the N bins. The channel is scaled to unit power, so level plays no part."""
        self._between_samples = between_samples
        level = power(response.astype(complex)).mean()
        self._scale = 1 / math.sqrt(level) if 0 < level < np.inf else 0.0
        scaled = response * self._scale if self._scale else np.zeros_like(response)
        self._response = self._rotation.by_block(scaled.astype(complex))
        self._noise_var = min(max(_MIN_NOISE, noise_var * self._scale**2), 1 / _MIN_NOISE)
        self._residues = np.flatnonzero(power(np.fft.ifft(self._response)).mean(axis=0) > ROUNDING)
        self._method = str(self._options.method)
        if self._method == "auto":
            bits = self._constellation.bits
            self._method = choose_detector(self._residues.size, self._block_size, bits)

    @property
    def kappa(self) -> int:
        return self._residues.size

    @property
    def method(self) -> str:
        """What runs on this channel. That of PIS names its search."""
        if self._method != "pis":
            return self._method
        if self._options.search == "paper":
            return "pis/paper"
        dense = has_dense_rows(self.kappa, self._block_size, self._constellation.bits)
        return "pis/ml-tree" if dense else "pis/pruned"

    def trace(self, spectrum: Array) -> tuple[PaperSearch, Array]:
        """The paper's search after it has run on a whole symbol, and the (L, M) points."""
        bins = self._rotation.by_block(spectrum.astype(complex)) * self._scale
        batch = self._problem(bins, np.arange(len(bins)))
        search = PaperSearch(self._sparse_rows(batch), self._constellation, limits.MAX_PIS_WORK)
        return search, self._decide(search, batch, soft=False)

    def detect(self, spectrum: Array, blocks: Array) -> Array:
        """(..., N) to the points of `blocks`, (..., B, M). An erased block is all zeros."""
        return self._run(spectrum, blocks, soft=False)

    def llrs(self, spectrum: Array, blocks: Array) -> Array:
        """(..., N) to ln P(1)/P(0) for the bits of `blocks`, (..., B, M, bits)."""
        return self._run(spectrum, blocks, soft=True)

    def equalize(self, spectrum: Array, blocks: Array) -> Array:
        """The MMSE estimates of `blocks`, before any decision: (B, M)."""
        bins = self._rotation.by_block(spectrum)[blocks] * self._scale
        return mmse(self._problem(bins, blocks))[0]

    def _run(self, spectrum: Array, blocks: Array, soft: bool) -> Array:
        received = self._rotation.by_block(spectrum.astype(complex))[..., blocks, :]
        with np.errstate(invalid="ignore", over="ignore"):
            bins = received.reshape(-1, self._block_size) * self._scale
            level = power(bins).sum(axis=1)
        usable = np.flatnonzero((level > 0) & (level < _MAX_LEVEL))
        tail = (self._constellation.bits,) if soft else ()
        result = np.zeros((*bins.shape, *tail), float if soft else complex)
        step = max(_BATCH // self._block_size, 1)
        for first in range(0, usable.size, step):
            rows = usable[first : first + step]
            batch = self._problem(bins[rows], blocks[rows % blocks.size])
            if DETECTORS[self._method] is None:
                result[rows] = self._search(batch, soft)
            else:
                result[rows] = self._equalize(self._method, batch, soft)
        return result.reshape(*received.shape, *tail)

    def _problem(self, bins: Array, blocks: Array) -> Problem:
        channel = (self._response[blocks], self._rotation.twiddles[blocks], self._noise_var)
        return Problem(bins, *channel, self._constellation)

    def _equalize(self, method: str, batch: Problem, soft: bool) -> Array:
        constellation, kernel = self._constellation, DETECTORS[method]
        assert kernel
        estimates, variance = kernel(batch)
        if soft:
            return constellation.llrs(estimates, variance)
        return constellation.points[constellation.nearest(estimates)]

    def _search(self, batch: Problem, soft: bool) -> Array:
        if self.is_too_wide:
            self.fallbacks += len(batch.bins)
            return self._equalize("ep", batch, soft)
        return self._decide(self._new_search(batch), batch, soft)

    @property
    def is_too_wide(self) -> bool:
        """Whether PIS would be past its limit with the trials of its rows alone."""
        trials_bits = self._residues.size * self._constellation.bits
        spare_bits = math.log2(limits.MAX_PIS_WORK) - trials_bits
        if self.method == "pis/paper":
            spare_bits -= math.log2(self._block_size)
        is_wide = spare_bits < 0 or self._block_size > limits.MAX_PIS_BLOCK_SIZE
        return is_wide and self.method in ("pis/paper", "pis/pruned")

    def _new_search(self, batch: Problem) -> Search:
        constellation = self._constellation
        if self.method == "ml":
            return TreeSearch(self._triangle(batch), constellation, limits.MAX_ML_WORK)
        rows = self._sparse_rows(batch)
        if self.method == "pis/paper":
            return PaperSearch(rows, constellation, limits.MAX_PIS_WORK)
        if self.method == "pis/ml-tree":
            return TreeSearch(self._triangle(batch), constellation, limits.MAX_PIS_WORK, rows)
        return TreeSearch(narrowest_first(rows), constellation, limits.MAX_PIS_WORK)

    def _decide(self, search: Search, batch: Problem, soft: bool) -> Array:
        constellation, pis = self._constellation, self._method == "pis"
        radius2 = np.full(len(batch.bins), self._radius2() if pis else np.inf)
        if isinstance(search, TreeSearch):
            labels, guessed = self._guess(search, batch, radius2)
        else:
            labels, guessed = np.zeros(batch.bins.shape, int), np.full((2, radius2.size), np.inf)
        least = self._nearest_within(search, labels, guessed, radius2)
        found = np.isfinite(least)
        if soft:
            result = search.llrs(np.flatnonzero(found), radius2, least, self._noise_var)
        else:
            result = constellation.points[labels]
        result[~found & ~search.gave_up] = 0

        self.candidates += int(search.tried.sum())
        self.fallbacks += int(search.gave_up.sum())
        if search.gave_up.any() and (pis or soft):
            result[search.gave_up] = self._equalize("ep", batch, soft)[search.gave_up]
        return result

    def _guess(self, search: TreeSearch, batch: Problem, radius2: Array) -> tuple[Array, Array]:
        """Vectors that bound the search: their labels, and their total and worst row's distance."""
        cheap = self._equalize("ep" if self.method == "ml" else "mmse", batch, False)
        labels, dense = self._constellation.nearest(cheap), self.method == "pis/ml-tree"
        self.candidates += len(labels)
        if dense:  # the nearest of all vectors, which is nearly always within the sphere
            search.nearest(labels)
        distance, worst_row = search.distances(labels)
        # Between samples there is no paper to follow, and widening goes straight to that vector.
        if dense and self._between_samples and self._options.on_empty == "widen":
            outside = worst_row > radius2
            self.empty_sets += int(outside.sum())
            radius2[outside] = worst_row[outside] * 1.001
        return labels, np.array([distance, worst_row])

    def _nearest_within(
        self, search: Search, labels: Array, guessed: Array, radius2: Array
    ) -> Array:
        """Improve `labels`, widening `radius2`. Returns their distances; infinite for none."""
        distance, worst_row = guessed
        least, pending = np.full(distance.size, np.inf), np.arange(distance.size)
        for attempt in range(_MAX_WIDENINGS):
            least[pending] = np.where(worst_row <= radius2, distance, np.inf)[pending]
            if self.method == "pis/ml-tree":  # a guess within the sphere is the nearest of all
                pending = pending[np.isinf(least[pending])]
            search.improve(pending, radius2, labels, least)
            pending = np.flatnonzero(np.isinf(least) & ~search.gave_up)
            if attempt == 0:
                self.empty_sets += pending.size
            if not pending.size or self._options.on_empty == "erase":
                break
            radius2[pending] = np.maximum(2 * radius2[pending], self._noise_var)
        return least

    def _radius2(self) -> float:
        """r², for a channel of unit power. Eq. (36) is κ·σ²·ln(1/σ²).

        The adaptive rule keeps it above σ²·(ln M + 7), which noise passes in one block of 1000.
        """
        options, kappa = self._options, self._residues.size
        if options.radius is not None:
            return min(options.radius * self._scale, 1e19) ** 2
        if options.radius_rule == "adaptive":
            margin = max(-kappa * math.log(self._noise_var), math.log(self._block_size) + 7)
            return self._noise_var * margin
        # Eq. (36) takes ρ as 1/σ², whatever the channel's gain.
        noise_var = self._noise_var / self._scale**2
        radius2 = max(-kappa * noise_var * math.log(noise_var), 0)
        if options.radius_rule == "paper-floor":
            radius2 = max(radius2, kappa * math.log(100) / 100)
        return radius2 * self._scale**2

    def _sparse_rows(self, batch: Problem) -> Rows:
        """𝓗_l is Λᴴ C Λ, where the circulant C has the first column ifft(H_l)."""
        columns = (np.arange(self._block_size)[:, None] - self._residues) % self._block_size
        circulant = np.fft.ifft(batch.response)[:, None, self._residues]
        taps = batch.twiddles.conj()[:, :, None] * circulant * batch.twiddles[:, columns]
        received = unrotate(batch.bins, batch.twiddles)
        return sparse_rows(received, taps, self._residues, self._constellation.points.size)

    def _triangle(self, batch: Problem) -> Rows:
        gram = block_matrices(power(batch.response), batch.twiddles)
        matched = unrotate(batch.bins * batch.response.conj(), batch.twiddles)
        ridge = min(max(self._noise_var, 1e-4), 1)
        return triangular_rows(matched, gram, ridge, self._constellation.points)
