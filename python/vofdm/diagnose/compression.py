"""Tells an amplifier in compression from noise, echoes and `full_power`.

A preamble repeats, so its spectrum is lines, and none is sent in the guard band. No echo or filter
can put one there, but a nonlinearity does: its products repeat too. Noise fills the bins between.
"""

import math
from collections import deque

import numpy as np

from ..reference.common.arrays import Array, phasor, power
from ..reference.modem.format.numerology import Numerology
from ..reference.modem.format.resource_grid import COMB
from .survey import Survey

# From the carrier: past all that a transmitter of ours puts out, and within the bins in use.
_OUTSIDE, _INSIDE = 0.44, 0.4
# Lines outside must be so many times the noise, and this share of those inside. Less would name
# what does no harm, or the rounding of an 8-bit recording.
_OVER_NOISE, _LEAST_SHARE = 2, 10**-3.5
# A burst is known at most so long after its start and its symbols.
_LAG_SYMBOLS = 12
# The verdict is that of so many preambles. After those, one in so many is looked at.
_PREAMBLES, _STRIDE = 8, 8


class Compression:
    """It keeps enough samples to reach back to the start of a burst of so many `symbols`."""

    def __init__(self, sizes: Numerology, symbols: int) -> None:
        self._sizes, self._kept = sizes, (symbols + _LAG_SYMBOLS) * sizes.symbol_samples
        self._chunks: deque[tuple[int, Array]] = deque()
        self._end = self._bursts = 0
        self._latest: deque[tuple[Array, float]] = deque(maxlen=_PREAMBLES)

    def push(self, chunk: Array) -> None:
        self._chunks.append((self._end, chunk))
        self._end += chunk.size
        while len(self._chunks) > 2 and self._chunks[2][0] < self._end - chunk.size - self._kept:
            self._chunks.popleft()

    def note_burst(self, offset: int, cfo: float) -> None:
        self._bursts += 1
        if self._bursts > _PREAMBLES and self._bursts % _STRIDE:
            return
        first, count = offset + self._sizes.period * 3 // 4, self._sizes.fft_size
        parts = [
            chunk[max(first - start, 0) : first + count - start]
            for start, chunk in self._chunks
            if start < first + count and first < start + chunk.size
        ]
        if sum(map(len, parts)) == count and abs(samples := np.concatenate(parts)).max() < 1e12:
            self._latest.append((samples, cfo))

    def finding(self) -> str:
        """What to tell the user, if anything."""
        if not self._latest:
            return ""
        share = float(np.median([regrowth(*each) for each in self._latest]))
        if not share > _LEAST_SHARE:
            return ""
        survey = Survey()
        survey.add(np.concatenate([samples for samples, _ in self._latest]))
        if survey.is_clipped():
            return "clipping: lower the receive gain, or add attenuation"
        return (
            f"compression, which spills {-10 * math.log10(share):.0f} dB under the signal and does "
            "not show in the SNR: lower the transmit gain"
        )


def regrowth(samples: Array, cfo: float) -> float:
    """The power of a line outside over one inside, from four periods; 0 if noise explains it."""
    size = samples.size
    # A window keeps neighbours out. This one spreads a line only to the two bins beside it.
    tuned = (samples - samples.mean()) * phasor(-cfo * np.arange(size))
    levels = power(np.fft.fft(tuned * np.sin(np.pi * np.arange(size) / size) ** 2))
    distance = abs(np.fft.fftfreq(size))[::COMB]
    lines, between = levels[::COMB], levels[COMB // 2 :: COMB]
    outside, noise = (np.median(each[distance > _OUTSIDE]) for each in (lines, between))
    if not outside > (1 + _OVER_NOISE) * noise:
        return 0.0
    return float((outside - noise) / math.log(2) / lines[distance < _INSIDE].mean())
