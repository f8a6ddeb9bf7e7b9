"""The FFT window, stepped from symbol to symbol at the pace of the sender's clock."""

import math
from collections.abc import Callable

from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid
from ..acquire import clock
from ..acquire.scanner import Acquisition
from ..clean.stream import Stream

# In standard deviations, a rise in a symbol's energy that is waited on. Lower delays more packets.
_LOUDER = 8


class Window:
    """It starts on the preamble's last four periods, and moves by whole samples only.

    Attributes:
        lag: τ, the samples by which the symbol is later than the window. The tracker sets it.
        step: the samples of the last advance.
    """

    def __init__(self, resources: ResourceGrid, stream: Stream, acquisition: Acquisition) -> None:
        self._stream = stream
        self._size = resources.numerology.fft_size
        self._symbol_samples = resources.numerology.symbol_samples
        self._start = acquisition.start
        self._drift = acquisition.drift
        self.lag = 0.0
        self.step = 0
        self._wait = 0
        self._preamble_energy = self._last_energy = self._energy()

    @property
    def end(self) -> int:
        """The position after the last sample that it reads."""
        return self._start + self._size + (clock.margin(self._size) if self._drift else 0)

    @property
    def due(self) -> int:
        """How far the stream must reach before this symbol is read."""
        return self.end + self._wait

    @property
    def has_samples(self) -> bool:
        return self.end <= self._stream.end

    def wait_for_excision(self) -> bool:
        """Put `due` off, once, if the symbol is louder than before, as with a new interferer."""
        before = max(self._last_energy, self._preamble_energy)
        self._last_energy = self._energy()
        louder = self._last_energy > before * (1 + _LOUDER / math.sqrt(self._size))
        if self._wait > 0 or not louder:
            return False
        self._wait = self._stream.frame_size
        return True

    def advance(self) -> None:
        self.lag += self._drift * self._symbol_samples
        whole = math.trunc(self.lag)
        self.lag -= whole
        self.step = self._symbol_samples + whole
        self._start += self.step
        self._wait = 0

    def clean(self) -> Array:
        """The F samples, resampled to the sender's clock."""
        return self._read(self._stream.take)

    def removed(self) -> Array:
        """What the excision took out of them."""
        return self._read(self._stream.removed)

    def removed_power(self, blanked: Array) -> float:
        """The mean power of that, together with what was `blanked`."""
        return power(self._stream.removed(self._start, self._size) + blanked).mean()

    def notches(self, frequencies: Array) -> Array:
        return self._stream.notches(self._start, self._size, frequencies)

    def _energy(self) -> float:
        return power(self._stream.take(self._start, self._size)).sum()

    def _read(self, take: Callable[[int, int], Array]) -> Array:
        if not self._drift:
            return take(self._start, self._size)
        margin = clock.margin(self._size)
        with_margins = take(self._start - margin, self._size + 2 * margin)
        return clock.resample(with_margins, self._drift, self._size)
