"""Mends a preamble that a slow transmitter, interference, or its excision has spoilt."""

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import COMB, ResourceGrid

# Squared distance, over the median, that makes a sample an outlier. Lower replaces noise too.
_OUTLIER = 30
# That median is taken over every fourth sample, which is faster and nearly as steady.
_STRIDE = 4
# The share of the power on the preamble's bins: 1 for a preamble, and 0.25 for noise.
_MIN_SHARE = 0.6
# The bins that must share it: a tone lies on one.
_MIN_LINES = 1.5
# A start with less than this share of the later power was cut. More would take a fade for a cut.
_SILENT = 0.25
# The last two periods may differ by this share of their power, as at an SNR of 5 dB.
_UNLIKE = 0.25
# The part of a period in which that is first looked for. Less is faster, and misses weaker bursts.
_OPENING_PARTS = 10


def restore_start(samples: Array, cfo: float) -> Array:
    """The F samples of four periods, if a slow switch or amplifier has cut up to two of them.

    The cut is the n that maximises Σ_{m<n} |y[m] − y[m + 2Q]|² − |y[m]|², which is where silence
    stops being the better guess. The samples before it are taken from two periods later.
    """
    half, opening = samples.size // 2, samples.size // COMB // _OPENING_PARTS
    if not samples[:opening].var() < _SILENT * samples[half:][:opening].var():
        return samples
    dc = samples[:opening].mean()
    early, later = samples[:half] - dc, (samples[half:] - dc) * phasor(-cfo * half)
    third, fourth = later[: half // 2], later[half // 2 :] * phasor(-cfo * half / 2)
    if not power(fourth - third).sum() < _UNLIKE * power(later).sum():
        return samples  # copies would make anything look like a preamble
    cut = 1 + int(np.argmax(np.cumsum(power(early - later) - power(early))))
    if not power(early[:cut]).sum() < _SILENT * power(later[:cut]).sum():
        return samples
    return np.append(later[:cut] + dc, samples[cut:])


def replace_outliers(samples: Array, cfo: float) -> tuple[Array, float]:
    """The F samples of four periods, mended by their median; and the offset, measured again.

    That mends impulses, and the first samples of a burst while an AGC settles.
    """
    dc = samples.mean()
    carrier = phasor(cfo * np.arange(samples.size))
    periods = ((samples - dc) * carrier.conj()).reshape(COMB, -1)
    median = np.median(periods.real, axis=0) + 1j * np.median(periods.imag, axis=0)
    distances = power(periods - median)
    some = np.sort(distances.ravel()[::_STRIDE])
    outliers = distances > max(_OUTLIER * some[some.size // 2], 1e-3 * power(median).mean())
    if not outliers.any():
        return samples, cfo
    periods = np.where(outliers, median, periods)
    remaining_cfo = np.angle(np.vdot(periods[:-1], periods[1:])) / (2 * np.pi * median.size)
    return periods.ravel() * carrier + dc, cfo + remaining_cfo


def is_part_of_preamble(resources: ResourceGrid, removed: Array, cfo: float) -> bool:
    """Whether what the excision `removed` lies on several of the preamble's bins, and no others.

    The peaks of a channel can pass for interferers.
    """
    levels = power(resources.all_bins.transform(removed * phasor(-cfo * np.arange(removed.size))))
    lines = levels[::COMB]
    on_the_bins = lines.sum() > _MIN_SHARE * levels.sum()
    on_several = lines.sum() ** 2 > _MIN_LINES * lines @ lines
    return bool(on_the_bins and on_several)
