"""A multipath channel with noise, one symbol at a time."""

import numpy as np

from ..channel import Channel
from ..config import Config
from .arrays import Array, phasor
from .random import Random
from .transform import frequency_response

# Rays of a fading path. Their Doppler shifts give it Clarke's spectrum.
_RAYS = 16


class SparseChannel:
    """`delays` and `gains` are those in the middle of the latest symbol."""

    def __init__(self, config: Config, channel: Channel, snr_db: float, seed: int) -> None:
        self._config = config
        self._channel = channel
        self._taps_random = Random(seed, 0)
        self._noise_random = Random(seed, 1)
        self._history = np.zeros(config.cp_len, complex)
        self.set_snr_db(snr_db)
        self._draw()

    def set_snr_db(self, snr_db: float) -> None:
        self.noise_var = 10 ** (-snr_db / 10)

    def apply(self, symbol: Array) -> Array:
        if self._age and self._age == self._channel.redraw_every:
            self._draw()
        first, last = self.gains_at(self._age), self.gains_at(self._age + 1)
        self.gains = (first + last) / 2
        received = self._convolve(symbol, first)
        if self._channel.doppler:
            received += self._convolve(symbol, last - first) * np.arange(symbol.size) / symbol.size
        self._history = symbol[self._config.symbol_size :].copy()
        self._age += 1
        return received + np.sqrt(self.noise_var) * self._noise_random.normal(symbol.size)

    def _draw(self) -> None:
        channel, random = self._channel, self._taps_random
        count = len(channel.gains)
        delays = set(channel.delays)
        while not channel.delays and len(delays) < count:
            delays.add(random.below(channel.max_delay + 1))
        self.delays = np.array(channel.delays or sorted(delays), float)
        self._rays = np.array(channel.gains, complex)[:, None]
        if channel.fading:
            self._rays = self._rays * random.normal(count * _RAYS).reshape(count, -1) / _RAYS**0.5
        arrival = random.uniform(self._rays.size).reshape(count, -1)
        self._shifts = channel.doppler * np.cos(2 * np.pi * arrival)
        self._age = 0
        self.gains = self.gains_at(0)

    def gains_at(self, symbols: int) -> Array:
        return np.sum(self._rays * phasor(self._shifts * symbols), axis=1)

    def _convolve(self, symbol: Array, gains: Array) -> Array:
        size, prefix = self._config.symbol_size, self._config.cp_len
        if np.array_equal(self.delays, np.rint(self.delays)):
            stream = np.concatenate([self._history, symbol])
            received = np.zeros(symbol.size, complex)
            for delay, gain in zip(self.delays.astype(int), gains, strict=True):
                received += gain * stream[prefix - delay : stream.size - delay]
            return received
        # The signal fills the band, so a fractional delay has tails that no prefix holds.
        # Eq. (3) is applied as it stands, cyclically.
        response = frequency_response(self.delays, gains, size)
        body = np.fft.ifft(np.fft.fft(symbol[prefix:]) * response)
        return np.concatenate([body[size - prefix :], body])
