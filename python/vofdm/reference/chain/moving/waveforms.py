"""Unitary maps from N points to N samples: V-OFDM's, and those of its rivals.

Points are held as rows that fare alike on the channel, and so can share a variance. `by_row`
takes a function of time and frequency, (times, N bins), to its values along each row's part of
that plane. Those are (rows, values that stay in the row, values that leave it).
"""

import math

import numpy as np

from ...common.arrays import Array, phasor


class VectorOfdm:
    """A row is a vector block, on the bins l + r·L at all times. With M = 1 it is OFDM."""

    def __init__(self, num_blocks: int, block_size: int) -> None:
        self.shape = (num_blocks, block_size)

    def to_samples(self, points: Array) -> Array:
        return np.fft.ifft(points, axis=0, norm="ortho").ravel()

    def to_points(self, samples: Array) -> Array:
        return np.fft.fft(samples.reshape(self.shape), axis=0, norm="ortho")

    def by_row(self, plane: Array) -> Array:
        return plane.reshape(len(plane), *self.shape[::-1]).T

    def free_samples(self, is_data: Array) -> Array:
        """A place that no block has data in is known at all times."""
        return np.tile(is_data.any(axis=0), self.shape[0])


class SingleCarrier(VectorOfdm):
    """A row is M samples in a row, on all bins at one time."""

    def to_samples(self, points: Array) -> Array:
        return points.ravel()

    def to_points(self, samples: Array) -> Array:
        return samples.reshape(self.shape)

    def by_row(self, plane: Array) -> Array:
        rows = self.shape[0]
        return plane[(2 * np.arange(rows) + 1) * len(plane) // (2 * rows), :, None]

    def free_samples(self, is_data: Array) -> Array:
        return is_data.ravel()


class Afdm(VectorOfdm):
    """x[n] = Σ_k X[k]·exp(j2π·(c₁·n² + k·n/N + c₂·k²)) / √N. Every chirp crosses the whole plane.

    c₁ keeps paths apart whose shifts are within `doppler` cycles a sample, with a bin to spare.
    After Bemani, Ksairi and Kountouris, "Affine frequency division multiplexing for next
    generation wireless communications", 2023.
    """

    def __init__(self, num_blocks: int, block_size: int, doppler: float) -> None:
        super().__init__(num_blocks, block_size)
        size = num_blocks * block_size
        squares = np.arange(size) ** 2
        sweeps = 2 * (math.ceil(doppler * size) + 1) + 1
        self._in_time = phasor(sweeps * squares % (2 * size) / (2 * size))
        self._on_points = phasor(squares / (2 * np.pi * size))  # any irrational c₂ will do

    def to_samples(self, points: Array) -> Array:
        return self._in_time * np.fft.ifft(self._on_points * points.ravel(), norm="ortho")

    def to_points(self, samples: Array) -> Array:
        spectrum = np.fft.fft(samples * self._in_time.conj(), norm="ortho")
        return (spectrum * self._on_points.conj()).reshape(self.shape)

    def by_row(self, plane: Array) -> Array:
        return plane.reshape(1, 1, -1)

    def free_samples(self, is_data: Array) -> Array:
        return np.ones(is_data.size, bool)


RIVALS = ("ofdm", "single-carrier", "afdm")
WAVEFORMS = ("vofdm", *RIVALS)


def waveform_named(name: str, num_blocks: int, block_size: int, doppler: float) -> VectorOfdm:
    """Of as many points as L × M. `doppler` is the largest shift, in cycles a sample."""
    if name == "afdm":
        return Afdm(num_blocks, block_size, doppler)
    if name == "ofdm":
        return VectorOfdm(num_blocks * block_size, 1)
    return (SingleCarrier if name == "single-carrier" else VectorOfdm)(num_blocks, block_size)
