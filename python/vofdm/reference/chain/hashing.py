"""HashToBins of Algorithms 1 and 2: permute, window, fold, and a small IFFT.

With a window w much shorter than n, a stride σ, a shift b and an offset a, the B bins are

    u[j] = Σ_i w[i]·H[a + σ·i]·exp(j2π·b·i/n)·exp(j2π·i·j/B).

So a tap at the delay d lands in the bin (σd − b)·B/n mod B, and a few taps rarely share one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array, phasor, power
from ..common.random import Random

# Each window's length, and its Gaussian's deviation, in units of B. Longer leaks less.
_EXACT_SPAN, _EXACT_TAPER = 10, 0.9
_SHORT_SPAN, _SHORT_TAPER = 3, 0.7


class Permutation(NamedTuple):
    """Moves the tap at delay d to (σd − b) mod n."""

    stride: int
    shift: int


class Round(NamedTuple):
    """One round of either algorithm. Delays are found in one hashing, and checked by others."""

    # "decimation", "exact" or "approx".
    method: str
    permutation: Permutation
    # The B bins under that permutation, less the taps of earlier rounds.
    bins: Array
    # The bins that held more than one tap.
    collisions: Array
    # The delays that it added.
    found: Array

    def places(self, delays: Array, size: int) -> Array:
        """Where these delays of a response of that size landed, in bins."""
        stride, shift = self.permutation
        return (stride * delays - shift) % size * self.bins.size / size


class FlatWindow:
    """A sinc under a Gaussian: flat over one of B bins, and gone soon after.

    Algorithm 1's is long enough to leak nothing past the next bin. Algorithm 2's is cut short.
    """

    def __init__(self, bins: int, is_exact: bool) -> None:
        self.bins, self.is_exact = bins, is_exact
        span, self._taper = (_EXACT_SPAN, _EXACT_TAPER) if is_exact else (_SHORT_SPAN, _SHORT_TAPER)
        self.index = np.arange(span * bins) - span * bins // 2
        position = self.index / bins
        weights = np.sinc(position) * np.exp(-0.5 * (position / self._taper) ** 2)
        self.weights = weights / weights.sum()

    def gain(self, offset: float) -> float:
        """The response to a tap `offset` bins from a bin's centre: a box, blurred by a Gaussian."""
        steep = math.sqrt(2) * math.pi * self._taper
        box = math.erf(steep * (offset + 0.5)) - math.erf(steep * (offset - 0.5))
        return box / (2 * math.erf(steep / 2))


class Box(FlatWindow):
    """Equal weights on every (n/B)th sample. The delay d then lands in the bin d mod B alone."""

    def __init__(self, bins: int) -> None:
        self.bins, self.is_exact = bins, True
        self.index, self.weights = np.arange(bins), np.full(bins, 1 / bins)

    def gain(self, offset: float) -> float:
        return float(abs(offset) < 0.5)


class Hasher:
    """Hashes a few samples of H, less the taps and paths found so far, and keeps what it read."""

    def __init__(self, response: Any, seed: int) -> None:
        self.size = len(response)
        self.random = Random(seed)
        self.taps: dict[int, complex] = {}
        self.paths: tuple[Array, Array] = (np.zeros(0), np.zeros(0, complex))  # delays and gains
        self.rounds: list[Round] = []
        self._response = response
        self._indices = np.zeros(0, int)
        self._samples = np.zeros(0, complex)

    @property
    def samples_read(self) -> int:
        return self._samples.size

    @property
    def indices_read(self) -> Array:
        return np.unique(self._indices)

    def mean_power(self) -> float:
        return float(power(self._samples).mean())

    def permutation(self) -> Permutation:
        # An odd σ is not enough unless n is a power of two.
        stride = self.random.below(self.size)
        while math.gcd(stride, self.size) != 1:
            stride = self.random.below(self.size)
        return Permutation(stride, self.random.below(self.size))

    def read(self, stride: int, start: int, count: int) -> tuple[Array, Array]:
        """Their indices, and the samples."""
        indices = (start + stride * np.arange(count)) % self.size
        samples = np.asarray(self._response[indices], complex)
        self._indices = np.concatenate([self._indices, indices])
        self._samples = np.concatenate([self._samples, samples])
        return indices, samples

    def frequencies(self, indices: Array) -> Array:
        """In cycles a sample. A path between samples sees the upper half as negative."""
        return indices / self.size - np.where(2 * indices >= self.size, 1, 0)

    def some_samples(self, enough: int) -> tuple[Array, Array]:
        """The indices and values of the samples read, each once, thinned down to `enough`."""
        step = max(self.samples_read // enough, 1)
        indices, first = np.unique(self._indices[::step], return_index=True)
        return indices, self._samples[::step][first]

    def hash(self, window: FlatWindow, permutation: Permutation, offset: int) -> Array:
        """B bins. A tap (d, g) adds g·exp(−j2π·offset·d/n) times the window's gain to its bin.

        The taps found come out of three bins each. If the window leaks, they leave the samples.
        """
        stride, shift = permutation
        start = offset + stride * int(window.index[0])
        indices, samples = self.read(stride, start, window.index.size)
        if not window.is_exact:
            samples = samples - self._explained(indices)
        samples = samples * window.weights * phasor(shift * window.index % self.size / self.size)
        folded = np.roll(samples.reshape(-1, window.bins).sum(axis=0), window.index[0])
        bins = np.fft.ifft(folded, norm="forward")
        for delay, gain in self.taps.items() if window.is_exact else ():
            position = self.position(window, permutation, delay)
            heard = gain * self.phase_factor(offset, delay)
            for j in range(round(position) - 1, round(position) + 2):
                bins[j % bins.size] -= heard * window.gain(position - j)
        return bins

    def position(self, window: FlatWindow, permutation: Permutation, delay: int) -> float:
        """Where a delay lands, in bins."""
        moved = (permutation.stride * delay - permutation.shift) % self.size
        return moved * window.bins / self.size

    def phase_factor(self, offset: int, delay: int) -> complex:
        """The factor that `offset` puts on the tap at `delay`."""
        return complex(phasor(-(offset * delay % self.size) / self.size))

    def refit(self) -> float:
        """Fit the gains to every sample read, and return the power left in a sample."""
        atoms = self._atoms(self._indices)
        gram = atoms.conj().T @ atoms + 1e-9 * np.eye(len(self.taps))
        gains = np.linalg.solve(gram, atoms.conj().T @ self._samples)
        self.taps = dict(zip(self.taps, gains, strict=True))
        return float(power(self._samples - atoms @ gains).mean())

    def _explained(self, indices: Array) -> Array:
        taps = self._atoms(indices) @ np.array(list(self.taps.values()), complex)
        return taps + phasor(-np.outer(self.frequencies(indices), self.paths[0])) @ self.paths[1]

    def _atoms(self, indices: Array) -> Array:
        delays = np.array(list(self.taps), int)
        return phasor(-(np.outer(indices, delays) % self.size) / self.size)
