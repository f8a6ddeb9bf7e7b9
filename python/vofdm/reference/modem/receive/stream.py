"""Holds the recent samples, with narrow interferers taken out."""

from collections import deque

import numpy as np

from ...common.arrays import Array, power
from .excision import find_interference

# Larger samples would overflow single precision when squared and summed.
_MAX_SAMPLE = 1e12
_MIN_FRAME = 1024
# A quiet stream is looked at once in so many hops, and whenever its power rises by so much.
_CHECK_EVERY = 16
_RISE = 1.4
# Hops for which a rise, and a find, keep every frame under watch.
_AFTER_RISE, _AFTER_FIND = 2, 8


class Stream:
    """Samples up to `end` can be read. While there is interference, that lags by up to a frame."""

    def __init__(self, fft_size: int, history: int, position: int) -> None:
        self.frame_size = max(1 << (fft_size - 1).bit_length(), _MIN_FRAME)
        self._hop = self.frame_size // 2
        self._kept = history + 3 * self.frame_size
        self._clean: Array = np.zeros(self._kept, complex)
        self._removed = np.zeros_like(self._clean)
        self._masks: deque[tuple[int, Array]] = deque()  # each after its frame's middle
        self.end = self.received = self._boundary = position
        self._spared = -1
        self._hops = self._watched = 0
        self._cleaning = 1  # nothing is let through before the first look
        self._energy = 0.0

    @property
    def cleaning(self) -> bool:
        return self._cleaning > 0

    def feed(self, samples: Array) -> int:
        """Take some of `samples`, and return how many. Handle all that is due before the next."""
        if self.received == self._boundary + self._hop:
            self._boundary = self.received
            self._inspect()
        chunk = samples[: self._boundary + self._hop - self.received]
        usable = np.maximum(np.abs(chunk.real), np.abs(chunk.imag)) < _MAX_SAMPLE
        self._clean = np.append(self._clean[-self._kept :], np.where(usable, chunk, 0))
        self._removed = np.append(self._removed[-self._kept :], np.zeros(chunk.size))
        self.received += chunk.size
        self.end = max(self.end, self._boundary - self._hop) if self.cleaning else self.received
        return chunk.size

    def spare(self, position: int) -> None:
        """Take nothing more out of the samples up to `position`."""
        self._spared = position + self.frame_size

    def take(self, first: int, count: int) -> Array:
        return self._clean[first - self.received :][:count]

    def removed(self, first: int, count: int) -> Array:
        """What was taken out of those samples."""
        return self._removed[first - self.received :][:count]

    def notches(self, first: int, count: int, frequencies: Array) -> Array:
        """For each frequency, whether it was taken out of those samples."""
        bins = np.rint(frequencies * self.frame_size).astype(int) % self.frame_size
        found = np.zeros(bins.size, bool)
        for middle, mask in self._masks:
            if first - self._hop // 2 <= middle <= first + count + self._hop // 2:
                found |= mask[bins]
        return found

    def _inspect(self) -> None:
        latest = slice(-self.frame_size, None)
        raw = self._clean[latest] + self._removed[latest]
        if not self._hops:  # the stream's start is no step in its DC
            raw[: self._hop] = raw[self._hop :].mean()
        energy, before = power(raw[self._hop :]).sum(), self._energy
        self._hops, self._energy = self._hops + 1, energy
        self._watched = _AFTER_RISE if energy > _RISE * before else max(self._watched - 1, 0)
        due = self._watched or self.cleaning or self._hops % _CHECK_EVERY == 0
        self._cleaning = max(self._cleaning - 1, 0)
        while self._masks and self._masks[0][0] < self.received - self._kept:
            self._masks.popleft()
        if due and self.received > self._spared and (found := find_interference(raw)):
            self._clean[latest] -= found[1]
            self._removed[latest] += found[1]
            self._masks.append((self._boundary - self._hop, found[0]))
            self._cleaning = _AFTER_FIND
