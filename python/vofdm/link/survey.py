"""What is on the air, for explaining why nothing decodes."""

import math

import numpy as np

from ..reference.common.arrays import Array, power
from ..reference.modem.receive.excision import find_interference

_BLOCK = 512
_FRAME = 2048
_HANN_POWER = 3 / 8
_EXCERPT = 1 << 19


class Survey:
    """Keeps the part of a stream that starts where it last got much louder."""

    def __init__(self) -> None:
        self.samples = 0
        self._loudest = self._threshold = 0.0
        self._previous: Array = np.zeros(0, np.complex64)
        self._pieces: list[Array] = []
        self._kept = 0

    def add(self, chunk: Array) -> None:
        chunk = np.where(np.isfinite(chunk) & (np.abs(chunk) < 1e12), chunk, 0)
        self.samples += chunk.size
        if (level := _block_levels(chunk).max(initial=0)) > self._threshold:
            self._threshold = 2 * level
            self._loudest, self._pieces, self._kept = level, [self._previous], 0
        if self._kept < _EXCERPT:
            self._pieces.append(chunk)
            self._kept += chunk.size
        self._previous = chunk

    def look_again(self) -> None:
        """Let the next samples replace the excerpt, however quiet they are."""
        self._threshold = 0.0

    def excerpt(self) -> Array:
        return np.concatenate([np.zeros(0, np.complex64), *self._pieces])

    def level_db(self) -> float:
        """Of the loudest stretch, without DC, relative to full scale."""
        return float(10 * np.log10(self._loudest)) if self._loudest else -np.inf

    def clipped_share(self) -> float:
        """Of the I and Q values that are at least half the largest, those that equal it."""
        excerpt = self.excerpt()
        rails = np.abs([excerpt.real, excerpt.imag]).ravel()
        top = rails.max(initial=0)
        # A few steps of a converter, or a constant, also sit at their largest value.
        if self._loudest < 0.1 * top**2 or np.unique(
            rails[:: rails.size // 4096 + 1]
        ).size in range(3, 8):
            return 0.0
        return float(np.sum(rails >= 0.99 * top) / np.sum(rails >= 0.5 * top)) if top else 0.0

    def looks_like_noise(self) -> bool:
        """Steady in time and flat in frequency."""
        excerpt = self.excerpt()
        levels = _block_levels(excerpt)
        if not self._loudest or not levels.size:
            return True
        blocks = excerpt[: levels.size * _BLOCK].reshape(-1, _BLOCK)
        bands = power(np.fft.fft(blocks - blocks.mean())).mean(axis=0).reshape(16, -1).mean(axis=1)
        return bool(levels.max() < 1.6 * np.median(levels) and bands.max() < 1.6 * bands.min())

    def looks_like_agc(self) -> bool:
        """The guard band is now full and now empty, while the level stays the same."""
        excerpt = self.excerpt()
        blocks = excerpt[: excerpt.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        spectra = power(np.fft.fft(blocks * np.hanning(_BLOCK)))
        guard = spectra[:, abs(np.fft.fftfreq(_BLOCK)) > 0.43].mean(axis=1)
        levels = spectra.mean(axis=1)
        gaps, bursts = levels[guard > 0.7 * levels], levels[guard < 0.25 * levels]
        return min(gaps.size, bursts.size) >= 8 and np.median(gaps) > 0.5 * np.median(bursts)

    def strongest_interferer(self) -> tuple[float, float] | None:
        """If one lasts, its frequency over the rate, and its power in dB over the rest."""
        excerpt = self.excerpt()
        frames = excerpt[: excerpt.size // _FRAME * _FRAME].reshape(-1, _FRAME)
        frames = frames[:: len(frames) // 16 + 1]
        rebuilt = [found[1] for frame in frames if (found := find_interference(frame))]
        if 2 * len(rebuilt) <= len(frames):
            return None
        spectrum = power(np.fft.fft(rebuilt)).sum(axis=0)
        strength = power(np.array(rebuilt)).sum() / frames.size / _HANN_POWER
        rest = max(frames.var(axis=1).mean() - strength, 1e-4 * strength)
        return float(np.fft.fftfreq(_FRAME)[spectrum.argmax()]), 10 * math.log10(strength / rest)

    def impulses(self) -> int:
        """Blocks with a sample far above both their own level and that of their neighbours."""
        excerpt = self.excerpt()
        levels = power(excerpt[: excerpt.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK))
        usual = np.median(levels, axis=1) if levels.size else np.zeros(0)
        near = np.maximum(usual, np.maximum(np.roll(usual, 1), np.roll(usual, -1)))
        return int(np.sum((levels.max(axis=1, initial=0) > 100 * near) & (near > 0)))


def _block_levels(samples: Array) -> Array:
    return samples[: samples.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK).var(axis=1)
