"""The samples of one FFT, stepped from symbol to symbol at the pace of the sender's clock."""

import math
from collections.abc import Callable

from ...common.arrays import Array, power
from ..format.frame import Frame
from . import clock
from .excision import blank
from .stream import Stream

_DRIFT_STEPS = 4
# In standard deviations of a symbol's energy.
_LOUDER = 8


class Window:
    """`lag` is the part of a sample by which the symbol is late, and `step` the last advance."""

    def __init__(self, frame: Frame, stream: Stream, start: int) -> None:
        """It starts on a preamble's last four periods, and measures the drift from them."""
        self._stream, self._start = stream, start
        self._size, self._symbol = frame.numerology.fft_size, frame.numerology.symbol_samples
        self.drift = self.lag = self._removed = 0.0
        self.step = self._postponed = self._noted = 0
        self._energy = self._first_energy = power(stream.take(start, self._size)).sum()
        for _ in range(_DRIFT_STEPS if self._size >= clock.MIN_FFT_SIZE else 0):
            if not (more := clock.drift_in(blank(self.clean()))):
                break
            self.drift = min(max(self.drift + more, -clock.MAX_DRIFT), clock.MAX_DRIFT)

    @property
    def due(self) -> int:
        """How far the stream must reach for this symbol."""
        return self._reach + self._postponed

    @property
    def has_samples(self) -> bool:
        return self._reach <= self._stream.end

    @property
    def removed_power(self) -> float:
        """The mean of what was noted."""
        return self._removed / self._noted

    @property
    def _reach(self) -> int:
        return self._start + self._size + (clock.margin(self._size) if self.drift else 0)

    def postpone(self) -> bool:
        """A symbol that is louder than before may hold a new interferer, not yet taken out."""
        before = max(self._energy, self._first_energy)
        self._energy = power(self._stream.take(self._start, self._size)).sum()
        if self._postponed or not self._energy > before * (1 + _LOUDER / math.sqrt(self._size)):
            return False
        self._postponed = self._stream.frame_size
        return True

    def advance(self) -> None:
        self.lag += self.drift * self._symbol
        slip = math.trunc(self.lag)
        self.lag -= slip
        self.step = self._symbol + slip
        self._start += self.step
        self._postponed = 0

    def clean(self) -> Array:
        """The samples as they are without the drift."""
        return self._read(self._stream.take)

    def removed(self) -> Array:
        """What the stream took out of them."""
        return self._read(self._stream.removed)

    def notches(self, frequencies: Array) -> Array:
        return self._stream.notches(self._start, self._size, frequencies)

    def note_removed(self, blanked: Array) -> None:
        self._removed += power(self._stream.removed(self._start, self._size) + blanked).mean()
        self._noted += 1

    def note_nothing_removed(self) -> None:
        self._noted += 1

    def _read(self, take: Callable[[int, int], Array]) -> Array:
        if not self.drift:
            return take(self._start, self._size)
        margin = clock.margin(self._size)
        wide = take(self._start - margin, self._size + 2 * margin)
        return clock.resample(wide, self._size, self.drift)
