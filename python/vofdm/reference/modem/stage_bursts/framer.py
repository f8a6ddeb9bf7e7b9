"""The paper's symbols to a burst."""

import numpy as np

from ...common.arrays import Array
from ..format.numerology import Numerology
from ..format.resource_grid import PREAMBLE_PERIODS
from ..transmit.transmitter import full_burst, peak_of, within_range
from .patterns import PLAIN, SCRAMBLED, Pattern

# A burst that its peak would lower by more than 0.5 dB is tried in the next pattern.
_GOOD_PEAK = 1.06


class BurstFramer:
    def __init__(
        self, numerology: Numerology, cp_len: int, num_symbols: int, scramble: bool = True
    ) -> None:
        self._patterns = [
            Pattern(numerology, num_symbols, number)
            for number in (SCRAMBLED if scramble else PLAIN)
        ]
        self._cp_len = cp_len
        self._num_symbols = num_symbols
        self.input_size = num_symbols * (cp_len + numerology.symbol_size)
        self.burst_size = (
            PREAMBLE_PERIODS * numerology.period + num_symbols * numerology.symbol_samples
        )

    def frame(self, symbols: Array) -> Array:
        """Symbols with their prefixes, to a burst at 1.25 times their rate."""
        bodies = symbols.reshape(self._num_symbols, -1)[:, self._cp_len :]
        spectra = np.fft.fftshift(np.fft.fft(bodies, norm="ortho"), axes=1)
        bursts = []
        for pattern in self._patterns:
            bursts.append(full_burst(pattern.resources, spectra * pattern.of_bins(slice(None))))
            if peak_of(bursts[-1]) <= _GOOD_PEAK:
                break
        return within_range(min(bursts, key=peak_of))
