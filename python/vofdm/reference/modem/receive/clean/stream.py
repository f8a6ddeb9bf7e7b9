"""Holds the recent samples, with narrowband interference subtracted by overlap-add."""

import sys
from collections import deque

import numpy as np

from ....common.arrays import Array, power
from .excision import GuardBand, find_narrowband

# Larger samples would overflow single precision when squared and summed. They count as 0.
_MAX_SAMPLE = 1e12
# Samples in a frame of the excision. Longer frames cut narrower notches, but add delay.
_MIN_FRAME = 1024
# Hops between checks of a steady stream. Fewer find a new tone sooner, at one FFT each.
_CHECK_EVERY = 16
# A rise in power that is checked at once. Lower lets noise set off checks.
_RISE = 1.4
# Hops that are all checked after a rise, and after a find. More cost FFTs, and miss less.
_HOPS_AFTER_RISE, _HOPS_AFTER_FIND = 2, 8


class Stream:
    """A position counts samples from the start of the stream. A hop is half a frame.

    Attributes:
        received: the position after the latest sample.
        end: samples up to here are final. While excising, it lags `received` by up to a frame.
        guard: if it is set, only neighbours in that band are taken out.
    """

    def __init__(self, fft_size: int, history: int, position: int) -> None:
        """It keeps `history` samples before `end`, and starts at `position`."""
        self.frame_size = max(1 << int(fft_size - 1).bit_length(), _MIN_FRAME)
        self.end = position
        self.received = position
        self.guard: GuardBand | None = None
        self._hop = self.frame_size // 2
        self._kept = history + 3 * self.frame_size
        self._clean: Array = np.zeros(self._kept, complex)
        self._removed = np.zeros_like(self._clean)
        self._masks: deque[tuple[int, Array]] = deque()  # each after its frame's middle
        self._hop_start = position
        self._spared_until = -1
        self._hop_count = 0
        self._hop_energy = 0.0
        self._hops_to_check = 0
        self._hops_to_excise = 1  # nothing is let through before the first check

    @property
    def excising(self) -> bool:
        return self._hops_to_excise > 0

    def feed(self, samples: Array) -> int:
        """Take at most a hop of `samples`, and return how many."""
        if self.received == self._hop_start + self._hop:
            self._hop_start = self.received
            self._end_hop()
        chunk = samples[: self._hop_start + self._hop - self.received]
        usable = np.maximum(np.abs(chunk.real), np.abs(chunk.imag)) < _MAX_SAMPLE
        self._clean = np.append(self._clean[-self._kept :], np.where(usable, chunk, 0))
        self._removed = np.append(self._removed[-self._kept :], np.zeros(chunk.size))
        self.received += chunk.size
        if self.excising:
            self.end = max(self.end, self._hop_start - self._hop)
        else:
            self.end = self.received
        return chunk.size

    def spare(self, position: int) -> None:
        """Take nothing more out of the samples up to `position`."""
        self._spared_until = position + self.frame_size

    def spare_all(self) -> None:
        """For samples that are clean already."""
        self._spared_until = sys.maxsize
        self._hops_to_excise = 0

    def take(self, first: int, count: int) -> Array:
        return self._clean[first - self.received :][:count]

    def removed(self, first: int, count: int) -> Array:
        """What was taken out of those samples."""
        return self._removed[first - self.received :][:count]

    def notches(self, first: int, count: int, frequencies: Array) -> Array:
        """For each frequency, whether it was taken out of those samples."""
        bins = np.rint(frequencies * self.frame_size).astype(int) % self.frame_size
        notched = np.zeros(bins.size, bool)
        for middle, mask in self._masks:
            if first - self._hop // 2 <= middle <= first + count + self._hop // 2:
                notched |= mask[bins]
        return notched

    def _end_hop(self) -> None:
        frame = self._latest_frame()
        check = self._is_check_due(power(frame[self._hop :]).sum())
        self._hops_to_excise = max(self._hops_to_excise - 1, 0)
        while self._masks and self._masks[0][0] < self.received - self._kept:
            self._masks.popleft()
        if check and self.received > self._spared_until:
            self._excise(frame)

    def _latest_frame(self) -> Array:
        """As it was received."""
        frame = self._clean[-self.frame_size :] + self._removed[-self.frame_size :]
        if self._hop_count == 0:  # the stream's start is no step in its DC
            frame[: self._hop] = frame[self._hop :].mean()
        return frame

    def _is_check_due(self, hop_energy: float) -> bool:
        if hop_energy > _RISE * self._hop_energy:
            self._hops_to_check = _HOPS_AFTER_RISE
        else:
            self._hops_to_check = max(self._hops_to_check - 1, 0)
        self._hop_energy = hop_energy
        self._hop_count += 1
        return self._hops_to_check > 0 or self.excising or self._hop_count % _CHECK_EVERY == 0

    def _excise(self, frame: Array) -> None:
        if interference := find_narrowband(frame, self.guard):
            self._clean[-self.frame_size :] -= interference.samples
            self._removed[-self.frame_size :] += interference.samples
            self._masks.append((self._hop_start - self._hop, interference.mask))
            self._hops_to_excise = _HOPS_AFTER_FIND
