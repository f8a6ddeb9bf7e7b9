"""What is on the air, for explaining why nothing decodes."""

import itertools
import math

import numpy as np

from ..modem.numerology import Numerology
from ..reference.common.arrays import Array, power
from ..reference.modem.receive.clean.excision import find_narrowband

# Samples that share one level. More are steadier, but miss short gaps.
_BLOCK = 512
# Samples in which a tone is looked for. More find weaker ones, if they are steady.
_FRAME = 2048
_HANN_POWER = 3 / 8
# Samples kept. More hold longer bursts, and take longer to search.
_EXCERPT = 1 << 19
# Correlations: what an echo within the prefix keeps of a repeat, and that of an echo 16 dB down.
_ECHO_OF_REPEATS, _ECHO = 0.6, 0.15
# The least correlation at the preamble's period. Lower finds echoes in other signals too.
_OURS = 0.02
# The share of large values at the very top that is clipping. Less would name it for Gaussian peaks.
_CLIPPED = 0.05
# Noise is flat within this ratio. Less would not hold a B200's, which droops by 1.7 at the edges.
_FLAT = 2.5
# Samples that are loud or silent together, and the share of a burst's power that parts the two.
_STRETCH, _SILENT = 32, 0.15


class Survey:
    """Keeps the part of a stream that starts where it last got much louder."""

    def __init__(self, length: int = _EXCERPT) -> None:
        self._length = length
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
        if self._kept < self._length:
            self._pieces.append(chunk)
            self._kept += chunk.size
        self._previous = chunk

    def restart_excerpt(self) -> None:
        """Let the next samples replace the excerpt, however quiet they are."""
        self._threshold = 0.0

    def excerpt(self) -> Array:
        return np.concatenate([np.zeros(0, np.complex64), *self._pieces])

    def level_db(self) -> float:
        """Of the loudest stretch, without DC, relative to full scale."""
        return float(10 * np.log10(self._loudest)) if self._loudest else -np.inf

    def is_clipped(self) -> bool:
        return self._clipped_share() > _CLIPPED

    def _clipped_share(self) -> float:
        """Of the I and Q values that are at least half the largest, those that equal it."""
        excerpt = self.excerpt()
        rails = np.abs([excerpt.real, excerpt.imag]).ravel()
        top = rails.max(initial=0)
        # A few steps of a converter, or a constant, also sit at their largest value.
        num_steps = np.unique(rails[:: rails.size // 4096 + 1]).size
        if self._loudest < 0.1 * top**2 or 3 <= num_steps < 8:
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
        return bool(levels.max() < 1.6 * np.median(levels) and bands.max() < _FLAT * bands.min())

    def looks_like_agc(self) -> bool:
        """The band holds now the signal and now white noise, while the level stays the same."""
        excerpt = self.excerpt()
        blocks = excerpt[: excerpt.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        spectra = power(np.fft.fft(blocks * np.hanning(_BLOCK)))
        guard = spectra[:, abs(np.fft.fftfreq(_BLOCK)) > 0.43].mean(axis=1)
        levels = spectra.mean(axis=1)
        # Speech and other signals can fill the guard band too, but not every band correlation.
        bands = spectra.reshape(-1, 16, _BLOCK // 16).mean(axis=2)
        white = (guard > 0.7 * levels) & (bands.max(axis=1) < 2.5 * levels)
        gaps, bursts = levels[white], levels[guard < 0.25 * levels]
        return min(gaps.size, bursts.size) >= 8 and np.median(gaps) > 0.5 * np.median(bursts)

    def late_echo(self, sizes: Numerology) -> int | None:
        """The delay of a strong echo past the prefix, at which the data resemble themselves."""
        excerpt = self.excerpt()
        if excerpt.size < 4 * sizes.fft_size:
            return None
        spectrum = power(np.fft.fft(excerpt - excerpt.mean(), 1 << excerpt.size.bit_length()))
        correlation = abs(np.fft.ifft(spectrum)[: sizes.fft_size - sizes.cp_len])
        usual = np.median(correlation)
        if (
            not correlation[[sizes.period, 2 * sizes.period]].min()
            > _OURS * correlation[0] + 3 * usual
        ):
            return None  # without the preamble's repeats, it is some other signal
        # The pilots and the preamble repeat by themselves, and so do their early echoes.
        step = math.gcd(sizes.period, sizes.fft_size * sizes.num_pilots // sizes.num_blocks)
        lags = np.arange(correlation.size)
        nearest = np.minimum((lags + step // 2) // step * step, lags[-1])
        own = np.maximum.reduce(
            [correlation[np.clip(nearest + k * step, step, lags[-1])] for k in (-1, 0, 1)]
        )
        possible = (abs(lags - nearest) > 2) & (lags > sizes.cp_len)
        excess = np.where(possible, correlation - _ECHO_OF_REPEATS * own, 0)
        delay = int(excess.argmax())
        return delay if excess[delay] > _ECHO * correlation[0] + 3 * usual else None

    def underflows(self, sizes: Numerology) -> list[int]:
        """The length of each silence that begins abruptly in a burst, which then goes on."""
        excerpt = self.excerpt()
        levels = excerpt[: excerpt.size // _STRETCH * _STRETCH].reshape(-1, _STRETCH).var(axis=1)
        if not levels.any():
            return []
        usual = np.median(levels[levels > levels.max() / 10])
        edges = np.diff(levels > _SILENT * usual, prepend=False, append=False)
        runs = np.flatnonzero(edges).reshape(-1, 2)

        def is_preamble(run: Array) -> bool:
            both = excerpt[(run[0] + 1) * _STRETCH :][: 4 * sizes.period]
            both = both - both.sum() / max(both.size, 1)
            repeated = abs(np.vdot(both[: -sizes.period], both[sizes.period :]))
            return bool(repeated > 0.4 * power(both).sum())

        found = []
        for before, after in itertools.pairwise(runs):
            gap = int(after[0] - before[1]) * _STRETCH
            # A fade comes and goes slowly.
            rims = levels[before[0] : before[1]][-3:], levels[after[0] : after[1]][:3]
            is_abrupt = min(np.median(rim) for rim in rims) > 0.5 * usual
            is_brief = gap < 8 * sizes.symbol_samples
            if is_abrupt and is_brief and is_preamble(before) and not is_preamble(after):
                found.append(gap + _STRETCH // 2)
        return found

    def strongest_interferer(self) -> tuple[float, float] | None:
        """If one lasts, its frequency over the rate, and its power in dB over the rest."""
        excerpt = self.excerpt()
        frames = excerpt[: excerpt.size // _FRAME * _FRAME].reshape(-1, _FRAME)
        frames = frames[:: len(frames) // 16 + 1]
        rebuilt = [found.samples for frame in frames if (found := find_narrowband(frame))]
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
