"""Lowers a burst's peaks. What that takes away is noise to the receiver, but stays in the band."""

import numpy as np

from ...common.arrays import Array, power

# Peaks lie between the samples too.
_OVERSAMPLING = 4
_ROUNDS = 6
# Of the sample rate: the bins' edge, and a little of their skirts.
_EDGE = 0.41


def clip_peaks(samples: Array, peak_db: float) -> Array:
    """Clip and filter in turn. Filtering brings some of each peak back, and the power is kept."""
    from scipy.fft import next_fast_len  # late, as it is slow to load

    count = samples.size
    samples = np.pad(samples, (0, next_fast_len(count) - count))
    size, energy = _OVERSAMPLING * samples.size, power(samples).sum()
    index = np.flatnonzero(abs(np.fft.fftfreq(samples.size)) <= _EDGE)
    index[index > samples.size / 2] -= samples.size
    limit = np.sqrt(energy / np.count_nonzero(samples)) * 10 ** (peak_db / 20)
    bins = np.fft.fft(samples)[index]
    for _ in range(_ROUNDS):
        fine = _OVERSAMPLING * _from_bins(bins, index, size)
        bins = np.fft.fft(fine * limit / np.maximum(abs(fine), limit))[index]
        bins *= np.sqrt(energy * samples.size / power(bins).sum())
    return _from_bins(bins, index, samples.size)[:count].astype(np.complex64)


def _from_bins(bins: Array, index: Array, size: int) -> Array:
    spectrum = np.zeros(size, complex)
    spectrum[index] = bins
    return np.fft.ifft(spectrum)
