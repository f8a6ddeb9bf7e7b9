"""Finds impulses and narrow interferers in a frame of samples."""

import numpy as np

from ...common.arrays import Array, power

_GROUP = 8
# A group of bins holds an interferer when it is this far above the usual level. No fade's peak is.
_SEED = 16
_SKIRT = 2.5
_BIN = 4
# A sample is an impulse when its power is this far above the mean of the others.
_IMPULSE = 12


def blank(samples: Array) -> Array:
    """Impulses replaced by the mean. Without any, the same array."""
    mean = samples.mean()
    level = power(samples - mean)
    if not (outside := level > _IMPULSE * level.mean()).any():
        return samples
    outside = level > _IMPULSE * level[~outside].mean()
    return np.where(outside, samples[~outside].mean(), samples)


def find_interference(samples: Array) -> tuple[Array, Array] | None:
    """The bins that hold any, and its samples under a Hann window. Half-overlapped, those add up.

    The usual level is the frame's own, so a tone that a burst drowns is left alone within it.
    """
    size = samples.size
    spectrum = np.fft.fft(blank(samples) * np.sin(np.pi * np.arange(size) / size) ** 2)
    level = power(spectrum)
    floor = 1e-10 * level.mean()
    level[[-1, 0, 1]] = 0  # training takes DC out, with no notch
    groups = level.reshape(-1, _GROUP).mean(axis=1)
    usual = max(np.sort(groups)[groups.size * 7 // 10], floor)
    found = groups > _SEED * usual
    if not found.any():
        return None
    while (skirts := _widened(found) & ~found & (groups > _SKIRT * usual)).any():
        found |= skirts
    mask = _widened(np.repeat(_widened(found), _GROUP) & (level > _BIN * usual))
    mask[0] = mask[1] | mask[-1]
    return mask, np.fft.ifft(spectrum * mask)


def _widened(mask: Array) -> Array:
    return mask | np.roll(mask, 1) | np.roll(mask, -1)
