"""Looks in a stream for our signal at another rate, or off centre."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..modem.arrays import Receiver
from ..modem.numerology import Numerology
from ..reference.common.arrays import Array, power
from ..streams.conversion import Conversion

# Of the spectrum. More place the edges more finely, but average fewer frames.
_BINS = 2048
# The share of its own rate that the signal fills.
_FILLED = 0.8
# Where the band's edges are looked for, under its top. A fade can hide them from the first.
_DEPTHS_DB = (12, 20, 6)
# How far off a guess of the rate may be. More also lets the preamble's shorter repeats in.
_WIDTH_ERROR = 0.08


class Band(NamedTuple):
    """As shares of the stream's rate."""

    signal_rate: float
    shift: float


def bands_in(samples: Array) -> Iterator[Band]:
    """Guesses from the spectrum, good to a few percent."""
    from scipy import ndimage, signal

    if samples.size < 2 * _BINS:
        return
    spectrum = signal.welch(samples, nperseg=_BINS, return_onesided=False)[1]
    level = ndimage.median_filter(np.fft.fftshift(spectrum), 9)  # without tones
    floor, top = np.quantile(level, 0.05), level.max()
    if not top > 2 * floor:
        return
    for depth in _DEPTHS_DB:
        above = level > max(top * 10 ** (-depth / 10), min(2 * floor, (top + floor) / 2))
        gap = np.ones(max(int(above.sum()) // 4, 1))  # a fade
        runs = ndimage.label(ndimage.binary_closing(above, gap) | above)[0]
        inside = np.flatnonzero(runs == runs[level.argmax()])
        yield Band(inside.size / _BINS / _FILLED, (inside.mean() - _BINS / 2) / _BINS)


def confirm(samples: Array, guess: Band, sizes: Numerology, backend: str) -> Band | None:
    """The band made exact, if a header then decodes.

    Preamble and prefix both repeat after one FFT's length, which gives the rate.
    """
    low, high = (
        round(sizes.fft_size / guess.signal_rate * (1 + k * _WIDTH_ERROR)) for k in (-1, 1)
    )
    if 2 * high > samples.size:
        return None
    lag = _repetition_lag(samples, guess, low, high)
    rate = 1.0 if abs(sizes.fft_size / lag - 1) < 3e-4 else sizes.fft_size / lag
    room = (1 - _FILLED * rate) / 2
    if room < 0 or rate < 1e-3:
        return None
    shift = float(np.clip(guess.shift, -room, room))
    receiver = Receiver(sizes, "mmse", damaged=True, backend=backend)
    chunks = Conversion(1, rate, shift).read(iter([samples])) if shift or rate != 1 else [samples]
    packets = [packet for chunk in chunks for packet in receiver.push(chunk)] + receiver.flush()
    return Band(rate, shift + packets[0].cfo * rate) if packets else None


def _repetition_lag(samples: Array, band: Band, low: int, high: int) -> float:
    """Where the autocorrelation within `band` peaks, between those lags, by a parabola."""
    spectrum = np.fft.fft(samples - samples.mean(), 1 << math.ceil(math.log2(samples.size + high)))
    inside = abs(np.fft.fftfreq(spectrum.size) - band.shift) < band.signal_rate / 2
    correlation = abs(np.fft.ifft(power(spectrum) * inside)[low - 1 : high + 2])
    peak = int(correlation[1:-1].argmax())
    early, middle, late = correlation[peak : peak + 3]
    return low + peak + (late - early) / (2 * (2 * middle - early - late) + 1e-300)


def rounded(value: float, error: float) -> float:
    """The roundest figure within `error` of it."""
    candidates = (round(value, digits) + 0.0 for digits in range(-9, 4))
    return next((each for each in candidates if abs(each - value) <= error), value)
