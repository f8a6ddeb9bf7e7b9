"""From the samples in the FFT window to a spectrum."""

import math

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid

# In bins, an error in the offset that retunes the mixer. Less leaks less, but retunes more often.
_RETUNE_BINS = 0.01


class Demodulator:
    """Y[k] = g·Σ_n (y[n] − dc)·exp(−j2π·ε·(n − F/2) − jθ)·exp(−j2π·f_k·n)

    The gain g gives the preamble unit power in a bin. θ is a constant, so that retuning leaves the
    phase in the middle of the window as it was.

    Attributes:
        level: the RMS of the preamble's samples.
        dc: the receiver's DC offset.
        cfo: ε, in cycles a sample.
    """

    def __init__(self, resources: ResourceGrid, preamble: Array, cfo: float) -> None:
        """`preamble` has F samples."""
        self._bins = resources.all_bins
        self.dc = preamble.mean()
        self.level = math.sqrt(power(preamble - self.dc).mean()) + 1e-30
        self._gain = resources.numerology.symbol_size**0.5 / self._bins.size / self.level
        self._middle_cycles = cfo * self._bins.size / 2
        self._tune(cfo)

    def spectrum(self, samples: Array) -> Array:
        """(F,) to (N,)."""
        return self._bins.transform((samples - self.dc) * self._mixer)

    def dc_spectrum(self) -> tuple[Array, float]:
        """What a DC of 1 puts in the N bins, and the norm of that over all F."""
        return self._bins.transform(self._mixer), self._gain * self._bins.size

    def retune(self, cfo: float) -> None:
        if abs(cfo - self.cfo) * self._bins.size > _RETUNE_BINS:
            self._tune(cfo)

    def _tune(self, cfo: float) -> None:
        from_middle = np.arange(self._bins.size) - self._bins.size / 2
        self.cfo = cfo
        self._mixer = self._gain * phasor(-cfo * from_middle - self._middle_cycles)
