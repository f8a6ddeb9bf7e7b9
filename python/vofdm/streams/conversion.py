"""Between the signal at its own rate, and a faster stream in which it lies off centre."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _needs
from ..reference.common.arrays import Array

# Of the signal's rate: the edge of its bins, and of what is passed, with room for an offset.
_EDGE, _PASSED = 0.4, 0.43
_STOPBAND_DB = 65
_BRANCHES = 32
_MAX_RATIO = 2000


@dataclass(frozen=True)
class Conversion:
    """`rate` is the stream's, and `shift` how far above its centre the signal lies, in Hz."""

    rate: float
    signal_rate: float
    shift: float

    def __post_init__(self) -> None:
        if abs(self.shift) + _EDGE * self.signal_rate > self.rate / 2 * (1 + 1e-9):
            least = 2 * (abs(self.shift) + _EDGE * self.signal_rate)
            raise ValueError(
                f"a signal of {self.signal_rate:g} samples a second, {self.shift:g} Hz off centre, "
                f"does not fit in a rate of {self.rate:g}; raise `rate` to {least:g} or more, "
                "or lower signal_rate"
            )
        if self.rate > _MAX_RATIO * self.signal_rate:
            raise ValueError(f"`rate` is over {_MAX_RATIO} times signal_rate; lower it")

    @property
    def tail(self) -> int:
        """Samples of the signal that the filter holds back, at most."""
        return 0 if self.rate == self.signal_rate else 128

    def to_signal(self) -> list[Any]:
        return [*self._shifter(-1), *self._resampler(self.rate, self.signal_rate)]

    def from_signal(self) -> list[Any]:
        return [*self._resampler(self.signal_rate, self.rate), *self._shifter(1)]

    def read(self, chunks: Iterator[Array]) -> Generator[Array, None, None]:
        """The signal in the chunks of a stream."""
        ratio = self.signal_rate / self.rate
        with _filtering(self.to_signal(), ratio, self.tail / 2) as convert:
            yield from map(convert, chunks)
            yield convert(np.zeros(math.ceil(self.tail / ratio), np.complex64))

    @contextmanager
    def writing(
        self, send: Callable[[Array], object], bursts: bool
    ) -> Iterator[Callable[[Array], object]]:
        """A function that takes the signal. With `bursts`, nothing of a call waits for the next."""
        if not self.shift and not self.tail:
            yield send
            return
        ratio, silence = self.rate / self.signal_rate, np.zeros(self.tail, np.complex64)
        with _filtering(self.from_signal(), ratio, self.tail / 2 * ratio) as convert:

            def write(samples: Array) -> None:
                converted = convert(np.append(samples, silence) if bursts else samples)
                # A peak between two samples, or one that the shift turns, can pass full scale.
                send(np.clip(converted.view(np.float32), -1, 1).view(np.complex64))

            yield write
            if not bursts:
                write(silence)

    def _shifter(self, sign: int) -> list[Any]:
        _needs.gnu_radio("a change of rate or a shift needs")
        from gnuradio import blocks

        return [blocks.rotator_cc(sign * 2 * math.pi * self.shift / self.rate)] * bool(self.shift)

    def _resampler(self, source: float, target: float) -> list[Any]:
        _needs.gnu_radio("a change of rate or a shift needs")
        from gnuradio import fft, filter

        if source == target:
            return []
        # What lies past the cut folds, or has its image, only outside what is passed.
        cut = min(source, target) / 2
        width = max(2 * (cut - _PASSED * self.signal_rate), 0.08 * self.signal_rate)
        taps = filter.firdes.low_pass_2(
            _BRANCHES, _BRANCHES * source, cut, width, _STOPBAND_DB, fft.window.WIN_KAISER, 6.2
        )
        return [filter.pfb_arb_resampler_ccf(target / source, taps, _BRANCHES)]


@contextmanager
def _filtering(blocks: list[Any], ratio: float, held: float) -> Iterator[Callable[[Array], Array]]:
    """Runs the blocks. Each call returns their output, less up to `held` samples."""
    from .flowgraph import running
    from .queues import Feed, Tap

    feed, tap = Feed(np.complex64, 2), Tap(np.complex64, 1 << 20)
    owed = -held

    def convert(samples: Array) -> Array:
        nonlocal owed
        feed.put(np.nan_to_num(samples, nan=0, posinf=0, neginf=0))
        owed += samples.size * ratio
        pieces = [np.zeros(0, np.complex64)]
        while owed >= 1:
            pieces.append(piece := next(stream))
            # The resampler's rate is in single precision, and may be slightly short.
            owed -= piece.size * (1 + 1e-6)
        return np.concatenate(pieces)

    with running(feed, *blocks, tap):
        stream = tap.stream()
        yield convert
