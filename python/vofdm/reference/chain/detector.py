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
from .search import Rows, TreeSearch, sparse_rows, triangular_rows
from .tap_picking import ROUNDING
from .transform import Rotation, block_matrices, unrotate

# Single precision resolves no less noise than this, relative to the signal.
_MIN_NOISE = 1e-8
# A block of more energy would overflow there, and is erased.
_MAX_LEVEL = 1e24
# Points decided at once. More are faster in NumPy, and take more memory.
_MAX_WIDENINGS = 64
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
    """Counts the blocks whose first sphere was empty, and those that ran out of work."""

    def __init__(
        self, num_blocks: int, block_size: int, modulation: str, detection: Detection
    ) -> None:
        self._rotation = Rotation(num_blocks, block_size)
        self._constellation = Constellation(modulation)
        self._block_size = block_size
        self._options = detection
        self.empty_sets = 0
        self.fallbacks = 0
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
                result[rows] = self._search(self._method, batch, soft)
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

    def _search(self, method: str, batch: Problem, soft: bool) -> Array:
        """A cheap guess bounds the distance. The search then looks for anything nearer."""
        constellation, pis = self._constellation, method == "pis"
        kappa, bits = self._residues.size, constellation.bits
        dense = pis and has_dense_rows(kappa, self._block_size, bits)
        too_wide = not dense and kappa * bits > math.log2(limits.MAX_PIS_WORK)
        if pis and (too_wide or self._block_size > limits.MAX_PIS_BLOCK_SIZE):
            self.fallbacks += len(batch.bins)
            return self._equalize("ep", batch, soft)
        search = self._tree(batch, pis, dense)
        labels = constellation.nearest(self._equalize("mmse" if pis else "ep", batch, False))
        radius2 = np.full(len(labels), self._radius2() if pis else np.inf)
        least = self._nearest_within(search, labels, radius2, dense)

        found = np.isfinite(least)
        if soft:
            result = search.llrs(np.flatnonzero(found), radius2, least, self._noise_var)
        else:
            result = constellation.points[labels]
        result[~found & ~search.gave_up] = 0
        self.fallbacks += int(search.gave_up.sum())
        if search.gave_up.any() and (pis or soft):
            result[search.gave_up] = self._equalize("ep", batch, soft)[search.gave_up]
        return result

    def _tree(self, batch: Problem, pis: bool, dense: bool) -> TreeSearch:
        if not pis:
            return TreeSearch(self._triangle(batch), self._constellation, limits.MAX_ML_WORK)
        rows = self._sparse_rows(batch)
        if dense:
            return TreeSearch(self._triangle(batch), self._constellation, limits.MAX_PIS_WORK, rows)
        return TreeSearch(rows, self._constellation, limits.MAX_PIS_WORK)

    def _nearest_within(
        self, search: TreeSearch, labels: Array, radius2: Array, dense: bool
    ) -> Array:
        """Improve `labels`, widening `radius2`. Returns their distances; infinite for none."""
        widen = self._options.on_empty == "widen"
        if dense:  # the nearest of all vectors, which is nearly always within the sphere
            search.nearest(labels)
        distance, worst_row = search.distances(labels)
        # Between samples there is no paper to follow, and widening goes straight to that vector.
        if dense and self._between_samples and widen:
            outside = worst_row > radius2
            self.empty_sets += int(outside.sum())
            radius2[outside] = worst_row[outside] * 1.001
        least, pending = np.full(distance.size, np.inf), np.arange(distance.size)
        for attempt in range(_MAX_WIDENINGS):
            least[pending] = np.where(worst_row <= radius2, distance, np.inf)[pending]
            if dense:  # a vector within the sphere is the nearest of all already
                pending = pending[np.isinf(least[pending])]
            search.improve(pending, radius2, labels, least)
            pending = np.flatnonzero(np.isinf(least) & ~search.gave_up)
            if attempt == 0:
                self.empty_sets += pending.size
            if not pending.size or not widen:
                break
            wider = np.maximum(2 * radius2, self._noise_var)
            radius2[pending] = np.minimum(wider, worst_row * 1.001)[pending]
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
