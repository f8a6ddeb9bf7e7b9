"""Bursts of symbols with an embedded pilot, whose paths may move by many bins.

A preamble as long as a symbol would not repeat on such a channel, so theirs is short. It gives the
start, the DC and one carrier offset. That includes the paths' mean shift, which does no harm, and
nothing is tracked in phase after it. Each symbol's own pilot gives its timing. Rotating the blocks
does not commute with shifts, so these bursts are not scrambled.
"""

import numpy as np

from ...chain.config import Config
from ...common.arrays import Array
from ..format.numerology import Numerology
from ..format.resource_grid import PREAMBLE_PERIODS, RMS
from ..transmit.transmitter import full_burst, within_range
from .patterns import Pattern

# The delays that the shortest preamble holds. It grows by its length for each as many more.
_PREAMBLE_SPAN = 24
# The least prefix beyond the guard, for the tails of paths between samples.
_TAILS = 16


class EmbeddedSizes:
    """`prefix`, `fft_size` and `burst_size` are in samples on the air."""

    def __init__(self, config: Config, num_symbols: int) -> None:
        longer = config.guard // _PREAMBLE_SPAN + 1
        self.preamble = Pattern(Numerology(32 * longer, 8, 8 * longer, 40 * longer), 1, 1).resources
        self.fft_size = config.symbol_size * 5 // 4
        self.prefix = min(max(config.cp_len, config.guard + _TAILS) * 5 // 4, self.fft_size)
        self.preamble_size = PREAMBLE_PERIODS * self.preamble.numerology.period
        self.burst_size = self.preamble_size + num_symbols * (self.prefix + self.fft_size)


class EmbeddedFramer:
    def __init__(self, config: Config, num_symbols: int) -> None:
        self._config, self._sizes = config, EmbeddedSizes(config, num_symbols)
        self.input_size = num_symbols * config.symbol_samples
        self.burst_size = self._sizes.burst_size

    def frame(self, symbols: Array) -> Array:
        """Symbols with their prefixes, to a burst at 1.25 times their rate."""
        config, sizes = self._config, self._sizes
        bodies = symbols.reshape(-1, config.symbol_samples)[:, config.cp_len :]
        spectra = np.zeros((len(bodies), sizes.fft_size), complex)
        bins = np.arange(config.symbol_size) - config.symbol_size // 2
        spectra[:, bins] = np.fft.fft(bodies, norm="forward")[:, bins]
        on_air = RMS * np.fft.ifft(spectra, norm="forward")
        preamble = full_burst(sizes.preamble, np.zeros((0, sizes.preamble.all_bins.index.size)))
        return within_range(np.append(preamble, np.hstack([on_air[:, -sizes.prefix :], on_air])))
