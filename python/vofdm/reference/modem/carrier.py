"""Carries the paper's symbols over a radio, with the packet modem's preamble and guard band."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Array
from .format.frame import PREAMBLE_PERIODS, Frame
from .receive.scanner import Scanner
from .receive.tracker import Tracker
from .transmit.transmitter import build_burst

if TYPE_CHECKING:
    from ...modem.numerology import Numerology


class BurstFramer:
    def __init__(self, numerology: Numerology, cp_len: int, num_symbols: int) -> None:
        self._frame = Frame(numerology)
        self._cp_len = cp_len
        self._num_symbols = num_symbols
        self.input_size = num_symbols * (cp_len + numerology.symbol_size)
        self.burst_size = (
            PREAMBLE_PERIODS * numerology.period + num_symbols * numerology.symbol_samples
        )

    def frame(self, symbols: Array) -> Array:
        """Symbols with their prefixes, to a burst at 1.25 times their rate."""
        spectra = np.fft.fft(
            symbols.reshape(self._num_symbols, -1)[:, self._cp_len :], norm="ortho"
        )
        return build_burst(self._frame, np.fft.fftshift(spectra, axes=1))


class BurstSync:
    """Gives back the symbols of each burst, free of DC and carrier offset, and at unit power.

    The channel stays on them, centred in the prefix, for the chain's estimator to find.
    """

    def __init__(self, numerology: Numerology, cp_len: int, num_symbols: int) -> None:
        self._scanner = Scanner(Frame(numerology))
        self._cp_len = cp_len
        self._num_symbols = num_symbols
        self._tracker: Tracker | None = None
        self._index = 0

    def push(self, samples: Array) -> list[tuple[int, Array]]:
        """The symbols that are ready, each after its index in its burst."""
        scanner, symbols = self._scanner, []
        for _ in scanner.feed(samples):
            while True:
                due = self._tracker.window.due if self._tracker else math.inf
                if scanner.alarms and scanner.alarms[0] < due:
                    if tracker := scanner.lock():
                        self._tracker, self._index = tracker, 0
                elif self._tracker and due <= scanner.stream.end:
                    symbols.append(self._read_symbol(self._tracker))
                else:
                    break
        return symbols

    def _read_symbol(self, tracker: Tracker) -> tuple[int, Array]:
        spectrum = tracker.pass_through()
        body = np.fft.ifft(np.fft.ifftshift(spectrum), norm="ortho")
        self._index += 1
        if self._index == self._num_symbols:
            self._tracker = None
        return self._index - 1, np.append(body[body.size - self._cp_len :], body)
