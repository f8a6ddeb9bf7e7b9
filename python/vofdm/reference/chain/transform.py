"""The vector IFFT and FFT, and the rotation that makes the channel diagonal.

    x[q·M + m] = Σ_l X_l[m]·exp(j2π·q·l/L) / √L        an L-point IFFT on each of the M components
    U_l = F_M·Λ_l,    Λ_l = diag(exp(−j2π·l·m/N))      F_M is the unitary DFT

`twiddles` always holds the diagonals of Λ_l, one row a block.
"""

import numpy as np

from ..common.arrays import Array, phasor, phasor_sum, power


class VectorTransform:
    def __init__(self, num_blocks: int, block_size: int, cp_len: int) -> None:
        self._shape = (num_blocks, block_size)
        self._size = num_blocks * block_size
        self._cp_len = cp_len

    def modulate(self, blocks: Array) -> Array:
        """Eq. (2), then the prefix: (..., L, M) to (..., Γ + N)."""
        body = np.fft.ifft(blocks, axis=-2, norm="ortho").reshape(*blocks.shape[:-2], self._size)
        return np.concatenate([body[..., self._size - self._cp_len :], body], axis=-1)

    def demodulate(self, samples: Array) -> Array:
        """Drop the prefix, then eq. (5): (..., Γ + N) to (..., L, M)."""
        body = samples[..., self._cp_len :].reshape(*samples.shape[:-1], *self._shape)
        return np.fft.fft(body, axis=-2, norm="ortho")


class Rotation:
    """U_l = F_M Λ_l of eq. (10). Entry r of U_l X_l is bin l + rL of the symbol's spectrum."""

    def __init__(self, num_blocks: int, block_size: int) -> None:
        self._size = num_blocks * block_size
        self.twiddles = phasor(-np.outer(range(num_blocks), range(block_size)) / self._size)

    def to_spectrum(self, blocks: Array) -> Array:
        """(..., L, M) to (..., N)."""
        bins = rotate(blocks, self.twiddles)
        return bins.swapaxes(-1, -2).reshape(*blocks.shape[:-2], self._size)

    def to_blocks(self, spectrum: Array) -> Array:
        """(..., N) to (..., L, M)."""
        return unrotate(self.by_block(spectrum), self.twiddles)

    def by_block(self, spectrum: Array) -> Array:
        """Group the bins by the block that they carry: (..., N) to (..., L, M)."""
        return spectrum.reshape(*spectrum.shape[:-1], *self.twiddles.T.shape).swapaxes(-1, -2)


def rotate(blocks: Array, twiddles: Array) -> Array:
    """U_l·X_l, for each row."""
    return np.fft.fft(blocks * twiddles, norm="ortho")


def unrotate(bins: Array, twiddles: Array) -> Array:
    """U_lᴴ·bins, for each row."""
    return np.fft.ifft(bins, norm="ortho") * twiddles.conj()


def block_matrices(response: Array, twiddles: Array) -> Array:
    """𝓗_l of eq. (7), from H_l: Λᴴ C Λ, where the circulant C starts with ifft(H_l)."""
    index = np.arange(response.shape[-1])
    circulant = np.fft.ifft(response)[:, index[:, None] - index]
    return twiddles.conj()[:, :, None] * circulant * twiddles[:, None, :]


def frequency_response(delays: Array, gains: Array, size: int) -> Array:
    """H on `size` bins, in FFT order. A fractional delay sees the upper half as negative."""
    if not between_samples(delays):
        taps = np.zeros(size, complex)
        np.add.at(taps, np.mod(delays, size).astype(int), gains)
        return np.fft.fft(taps)
    return np.fft.ifftshift(phasor_sum(gains, -np.asarray(delays) / size, -(size // 2), size))


def between_samples(delays: Array) -> bool:
    """Whether any delay is fractional."""
    return not np.array_equal(delays, np.rint(delays))


def impulse_response(delays: Array, gains: Array, first: int, count: int) -> Array:
    """The band-limited taps h[t] = Σ gain·sinc(t − delay), for `count` whole t from `first`."""
    taps, whole = np.zeros(count, complex), delays == np.rint(delays)
    inside = whole & (delays >= first) & (delays < first + count)
    np.add.at(taps, delays[inside].astype(int) - first, gains[inside])
    return taps + np.sinc(first + np.arange(count)[:, None] - delays[~whole]) @ gains[~whole]


def stems(delays: Array, gains: Array, span: int, points: int) -> Array:
    """|gain| at each path's place among `points`, which run from the delay −1 to `span`."""
    places = np.rint((delays + 1) * points / (span + 1)).astype(int)
    inside, heights = (places >= 0) & (places < points), np.zeros(points)
    np.maximum.at(heights, places[inside], np.abs(gains[inside]))
    return heights


def levels_db(delays: Array, gains: Array, points: int) -> Array:
    """|H|² in dB, at frequencies from −½ up."""
    return 10 * np.log10(power(np.fft.fftshift(frequency_response(delays, gains, points))) + 1e-12)
