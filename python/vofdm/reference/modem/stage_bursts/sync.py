"""A radio's samples to the paper's symbols."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, power
from ..format.numerology import Numerology
from ..receive.acquire.scanner import Scanner
from ..receive.clean.excision import GuardBand
from ..receive.clean.stream import Stream
from ..receive.track.tracker import Tracker, start_tracking
from .patterns import PLAIN, SCRAMBLED, Pattern
from .pilot_hold import PilotHold

# No bin of a symbol is louder than its M points in phase, each at a corner of 64-QAM, with room
# to spare. Nor is noise louder than so many variances.
_LOUDEST_POINT = 4
_LOUDEST_NOISE = 30
# No data pass for a preamble as clear as the first. One ends the burst before it if it is within
# the second of that, or of that burst's.
_SURE_DB, _FAINTER_DB = 10, 3


class CarriedSymbol(NamedTuple):
    """A symbol with its prefix. The fields after `samples` are those of its burst."""

    index_in_burst: int
    samples: Array
    offset: int
    snr_db: float  # in a bin
    cfo: float
    scrambled: bool


def snr_to_interrupt(snr_db: float) -> float:
    """Data that repeat can pass for a faint preamble, which must not end their own burst."""
    return min(snr_db, _SURE_DB) - _FAINTER_DB


class BurstSync:
    """Gives back the symbols of each burst, free of DC and carrier offset, and at unit power.

    The channel stays on them, centred in the prefix, for the chain's estimator to find.
    Neighbours in the guard band go first, in a stream of their own: the scanner's spares a burst.
    """

    def __init__(self, numerology: Numerology, cp_len: int, num_symbols: int) -> None:
        self._patterns = [Pattern(numerology, num_symbols, number) for number in SCRAMBLED + PLAIN]
        self._scanner = Scanner(self._patterns[0].resources)
        self._front = Stream(numerology.fft_size, 0, 0)
        self._front.guard = GuardBand()
        self._cp_len = cp_len
        self._reader: _BurstReader | None = None

    def push(self, samples: Array) -> list[CarriedSymbol]:
        """The symbols that are ready."""
        front, symbols = self._front, []
        while samples.size:
            passed = front.end
            samples = samples[front.feed(samples) :]
            symbols += self._scan(front.take(passed, front.end - passed))
        return symbols

    def _scan(self, samples: Array) -> list[CarriedSymbol]:
        scanner, symbols = self._scanner, []
        while samples.size:
            samples = samples[scanner.feed(samples) :]
            while True:
                due = self._reader.due if self._reader else math.inf
                if scanner.next_candidate < due:
                    self._reader = self._acquire() or self._reader
                elif self._reader and (symbol := self._reader.read(scanner.stream)):
                    symbols.append(symbol)
                else:
                    break
        return symbols

    def _acquire(self) -> _BurstReader | None:
        """Take the next candidate, in the pattern whose preamble fits it best."""
        candidate = self._scanner.take_candidate()
        fits = [
            (found, pattern)
            for pattern in self._patterns
            if (found := self._scanner.acquire(pattern.resources, candidate))
        ]
        if not fits:
            return None
        found, pattern = max(fits, key=lambda fit: fit[0].focus)
        tracker = start_tracking(pattern.resources, self._scanner.stream, found)
        least = self._reader.snr_to_interrupt if self._reader else -math.inf
        if not tracker or not tracker.branch.snr_db > least:
            return None
        self._front.guard = GuardBand(tracker.branch.cfo)
        return _BurstReader(tracker, pattern, self._cp_len)


class _BurstReader:
    def __init__(self, tracker: Tracker, pattern: Pattern, cp_len: int) -> None:
        self._tracker, self._pattern, self._cp_len = tracker, pattern, cp_len
        self._index = 0
        sizes, preamble = pattern.resources.numerology, tracker.branch.preamble
        self._hold = PilotHold(pattern.resources.pilot_bins, preamble.noise_var)
        self._snr_db = tracker.branch.snr_db + 10 * math.log10(sizes.fft_size / sizes.symbol_size)
        self._loudest = (
            _LOUDEST_POINT * sizes.block_size * power(preamble.response).max()
            + _LOUDEST_NOISE * preamble.noise_var
        )

    @property
    def due(self) -> float:
        """How far the stream must reach for the next symbol."""
        return self._tracker.window.due if self._index < len(self._pattern.phases) else math.inf

    @property
    def snr_to_interrupt(self) -> float:
        return -math.inf if self.due == math.inf else snr_to_interrupt(self._tracker.branch.snr_db)

    def read(self, stream: Stream) -> CarriedSymbol | None:
        """The next symbol, if the stream has reached it."""
        tracker, step = self._tracker, self._pattern.resources.pilot_step
        if (spectrum := self._spectrum(stream)) is None:
            return None
        spectrum = spectrum * self._pattern.of_bins(self._index).conj()
        spectrum = tracker.pass_through(
            spectrum, self._hold.follow(spectrum[::step], tracker.window.lag)
        )
        self._hold.update(spectrum[::step])
        body = np.fft.ifft(np.fft.ifftshift(spectrum), norm="ortho")
        self._index += 1
        return CarriedSymbol(
            self._index - 1,
            np.append(body[body.size - self._cp_len :], body).astype(np.complex64),
            tracker.branch.origin,
            self._snr_db,
            tracker.branch.cfo,
            self._pattern.number in SCRAMBLED,
        )

    def _spectrum(self, stream: Stream) -> Array | None:
        """Data that repeat have lines in their spectrum, which must not go as interferers.

        Only a symbol with a true one waits for the stream to take it out.
        """
        if self.due > stream.received:
            return None
        whole = self._tracker.spectrum(cleaned=False)
        if not power(whole).max() > self._loudest:
            stream.spare(int(self.due) + self._pattern.resources.numerology.symbol_samples)
            return whole
        return self._tracker.spectrum(cleaned=True) if self.due <= stream.end else None
