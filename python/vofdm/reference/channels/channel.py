"""A multipath channel with noise: y[n] = Σ_i g_i[n]·x(n − d_i) + w[n].

A gain is a sum of rays, g[n] = Σ_r a_r·exp(j2π·ν_r·n). The shifts are given, or drawn as
ν_r = doppler·cos(θ_r) / symbol_samples with uniform angles θ_r. A fading path has Gaussian a_r:
many in Clarke's model, or a single one.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..chain.config import Config
from ..chain.transform import frequency_response
from ..common.arrays import Array, phasor, phasor_sum
from ..common.random import Random

# Rays of a fading path. More come nearer to Clarke's spectrum, and take longer.
_FADING_RAYS = 16
DOPPLER_SPECTRA = ("clarke", "single")


class SnapshotModel(Protocol):
    """A measured channel: `gains` is (instants, paths), and `per_sample` instants pass a sample."""

    gains: Array
    per_sample: float


class ChannelModel(Protocol):
    """What the kernels read of a `vofdm.Channel`, which explains each field."""

    @property
    def delays(self) -> Sequence[float]: ...
    @property
    def gains(self) -> Sequence[complex]: ...
    @property
    def fading(self) -> bool: ...
    @property
    def max_delay(self) -> int: ...
    @property
    def redraw_every(self) -> int: ...
    @property
    def doppler(self) -> float: ...
    @property
    def snapshots(self) -> SnapshotModel | None: ...
    @property
    def dopplers(self) -> Sequence[float]: ...
    @property
    def doppler_spectrum(self) -> str: ...


class Draw:
    """One draw of a channel's paths, and their gains as time goes on."""

    def __init__(
        self, channel: ChannelModel, random: Random, symbol_samples: int, prefix: int = 0
    ) -> None:
        """Paths with given shifts have their given gains at the first sample after `prefix`."""
        self._snapshots = channel.snapshots
        count = len(channel.gains)
        delays = set(channel.delays)
        while not channel.delays and len(delays) < count:
            delays.add(random.below(channel.max_delay + 1))
        self.delays = np.array(channel.delays or sorted(delays), float)
        self._rays = np.array(channel.gains, complex)[:, None]
        if channel.fading:
            is_single = channel.dopplers or channel.doppler_spectrum == "single"
            rays = 1 if is_single else _FADING_RAYS
            self._rays = self._rays * random.normal(count * rays).reshape(count, -1) / rays**0.5
        arrival = random.uniform(self._rays.size).reshape(count, -1)
        self._shifts = channel.doppler / symbol_samples * np.cos(2 * np.pi * arrival)
        if channel.dopplers:
            self._shifts = np.array(channel.dopplers, float)[:, None]
            self._rays = self._rays * phasor(-self._shifts * prefix)
        self._first_snapshot = 0.0
        if channel.snapshots and channel.redraw_every:
            self._first_snapshot = random.uniform(1)[0] * (len(channel.snapshots.gains) - 1)

    @property
    def moves(self) -> bool:
        return bool(self._snapshots or self._shifts.any())

    def gain(self, path: int, samples: Array) -> Array:
        """Of one path, at these times."""
        if self._snapshots:
            last = len(self._snapshots.gains) - 1
            ahead = self._first_snapshot + samples * self._snapshots.per_sample
            at = last - abs(ahead % max(2 * last, 1) - last)
            before = np.clip(at.astype(int), 0, last)
            gains = self._snapshots.gains[:, path]
            return gains[before] + (at - before) * (
                gains[np.minimum(before + 1, last)] - gains[before]
            )
        return phasor(np.outer(samples, self._shifts[path])) @ self._rays[path]

    def rays(self, sample: float) -> tuple[Array, Array, Array]:
        """The delays, the gains at that time, and the shifts. A still path is one ray."""
        if not self._shifts.any():
            return self.delays, self.gains(sample), np.zeros(self.delays.size)
        gains = self._rays * phasor(self._shifts * sample)
        return np.repeat(self.delays, gains.shape[1]), gains.ravel(), self._shifts.ravel()

    def gains(self, sample: float) -> Array:
        """Of every path, at one time."""
        if not self.moves:
            return self._rays.sum(axis=1)
        return np.array(
            [self.gain(path, np.array([sample]))[0] for path in range(self.delays.size)]
        )

    def apply(self, convolve: Callable[[Array, Array], Array], first: int, count: int) -> Array:
        """`convolve(delays, gains)` gives the `count` samples from `first` through still paths."""
        if not self.moves:
            return convolve(self.delays, self.gains(0))
        received = np.zeros(count, complex)
        for path, delay in enumerate(self.delays[:, None]):
            received += self._course(path, first, count) * convolve(delay, np.ones(1))
        return received

    def _course(self, path: int, first: int, count: int) -> Array:
        if self._snapshots:
            return self.gain(path, np.arange(first, first + count))
        return phasor_sum(self._rays[path], self._shifts[path], first, count)


def through_paths(samples: Array, draw: Draw) -> Array:
    """Ideal band-limited delays. They are cyclic, so leave silence at the end."""
    spectrum, size = np.fft.fft(samples), samples.size
    return draw.apply(
        lambda delays, gains: np.fft.ifft(spectrum * frequency_response(delays, gains, size)),
        0,
        size,
    )


class SparseChannel:
    """One symbol at a time.

    `delays` and `gains` are those in the middle of the latest. `rays` is all of its channel, with
    the gains at the first sample after its prefix; of a replay, it is that middle.
    """

    def __init__(self, config: Config, channel: ChannelModel, snr_db: float, seed: int) -> None:
        self._config = config
        self._noise_random = Random(seed, 1)
        self._history = np.zeros(config.cp_len, complex)
        self._age = 0
        self.set_snr_db(snr_db)
        self.set_channel(channel, seed)

    def set_channel(self, channel: ChannelModel, seed: int) -> None:
        """Start on that seed's first draw. The noise, and the echoes under way, go on."""
        self._channel, self._taps_random = channel, Random(seed, 0)
        self._redraw()

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_var = 10 ** (-snr_db / 10)

    def apply(self, symbol: Array) -> Array:
        if self._age and self._age == self._channel.redraw_every:
            self._redraw()
        first = self._age * symbol.size
        self.gains = self._draw.gains(first + symbol.size / 2)
        received = self._draw.apply(functools.partial(self._convolve, symbol), first, symbol.size)
        self._history = symbol[self._config.symbol_size :].copy()
        self._age += 1
        return received + np.sqrt(self.noise_var) * self._noise_random.normal(symbol.size)

    @property
    def rays(self) -> tuple[Array, Array, Array]:
        if self._channel.snapshots or not self._draw.moves:
            return self.delays, self.gains, np.zeros(self.delays.size)
        config = self._config
        return self._draw.rays(max(self._age - 1, 0) * config.symbol_samples + config.cp_len)

    def _redraw(self) -> None:
        config = self._config
        self._draw = Draw(self._channel, self._taps_random, config.symbol_samples, config.cp_len)
        self.delays, self.gains, self._age = self._draw.delays, self._draw.gains(0), 0

    def _convolve(self, symbol: Array, delays: Array, gains: Array) -> Array:
        size, prefix = self._config.symbol_size, self._config.cp_len
        if np.array_equal(self.delays, np.rint(self.delays)):
            stream = np.concatenate([self._history, symbol])
            received = np.zeros(symbol.size, complex)
            for delay, gain in zip(delays.astype(int), gains, strict=True):
                received += gain * stream[prefix - delay : stream.size - delay]
            return received
        # The signal fills the band, so a fractional delay has tails that no prefix holds.
        # Eq. (3) is applied as it stands, cyclically.
        response = frequency_response(delays, gains, size)
        body = np.fft.ifft(np.fft.fft(symbol[prefix:]) * response)
        return np.concatenate([body[size - prefix :], body])
