"""Tests each burst against the model behind the curves: one linear channel, and steady noise.

The *excess* is what that model leaves unexplained, beyond the preamble's noise. Fading, compression
and phase noise give every burst some. An oscillator's jump, a step in gain or a burst of
interference gives one burst far more than is usual, and would decide the curves alone.
"""

import math
from collections import deque

import numpy as np

from ..reference.common.arrays import Array

# The bursts that say what is usual. More are steadier, and slower to follow a change.
_REMEMBERED = 64
# A burst may have so many times the usual excess. Rayleigh fading passes that once in a million.
_SPREAD = 20
# Two measures of one noise differ by less than this ratio, even in the smallest symbols.
_SCATTER = 2.5
# Under this share of the signal, nothing makes an error.
_HARMLESS = 10**-3.5


class ModelCheck:
    """All powers are over the burst's signal."""

    def __init__(self) -> None:
        self._bursts: deque[tuple[Array, float]] = deque(maxlen=_REMEMBERED)
        self._kept, self._excess_sum, self._noise_sum = 0, 0.0, 0.0

    def add(self, unexplained: Array, noise_var: float) -> None:
        self._bursts.append((np.maximum(unexplained - noise_var, 0), noise_var))

    def passes(self, unexplained: Array, noise_var: float) -> bool:
        """For a burst that was added. In a fade, the excess may follow the noise or the signal."""
        over_signal = np.median([excess for excess, _ in self._bursts])
        over_noise = np.median([excess / noise for excess, noise in self._bursts])
        usual = max(over_signal, over_noise * noise_var)
        worst = unexplained.max()
        is_louder = worst > _SCATTER * noise_var + _SPREAD * usual + _HARMLESS
        has_spoilt_preamble = noise_var > _SCATTER * worst + _HARMLESS
        if is_louder or has_spoilt_preamble:
            return False
        self._kept += 1
        self._excess_sum += unexplained.mean() - noise_var
        self._noise_sum += noise_var
        return True

    def excess_db(self) -> float | None:
        """Of the bursts that passed, if it is more than their noise."""
        if not self._excess_sum > max(self._noise_sum, _HARMLESS * self._kept):
            return None
        return 10 * math.log10(self._excess_sum / self._kept)
