"""Frequency-domain excision: finds the narrowband interference in one frame of samples.

    Z = FFT(hann·y),    interference = IFFT(mask·Z)

The mask is 1 where |Z|² stands far above the frame's background level. Hann windows that overlap
by half add up to 1, so the frames' estimates add up to the interferer.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, power
from .impulses import blank_impulses

# Bins that are judged together. More give a steadier level, but dilute a single tone.
_GROUP = 8
# Over the background, a group that holds an interferer. Lower would notch the peaks of a channel.
_INTERFERER = 16
# The same for the groups on its skirts. Lower leaves less of it, but notches more signal.
_SKIRT = 2.5
# The same for a bin within those groups, with the same trade.
_SINGLE_BIN = 4
# From the carrier, where the guard band starts. Nearer would cut into the signal's own skirts.
_GUARD_EDGE = 0.415
# The background of a guard band is at least this share of the signal's, for the same reason.
_GUARD_SHARE = 0.2


class GuardBand(NamedTuple):
    """Confines the search to that band. With the signal's `cfo`, it finds weaker neighbours."""

    cfo: float | None = None


class Interference(NamedTuple):
    """Both have the frame's length."""

    # Whether each bin holds any, in FFT order.
    mask: Array
    # Under the Hann window.
    samples: Array


def find_narrowband(samples: Array, guard: GuardBand | None = None) -> Interference | None:
    """The background is the frame's own, so a tone that a burst drowns is left alone within it."""
    window = np.sin(np.pi * np.arange(samples.size) / samples.size) ** 2
    spectrum = np.fft.fft(blank_impulses(samples) * window)
    mask = _interference_mask(power(spectrum), guard)
    if mask is None:
        return None
    return Interference(mask, np.fft.ifft(spectrum * mask))


def _interference_mask(levels: Array, guard: GuardBand | None) -> Array | None:
    rounding = 1e-10 * levels.mean()
    levels[[-1, 0, 1]] = 0  # training takes DC out, with no notch
    groups = levels.reshape(-1, _GROUP).mean(axis=1)
    background = max(np.sort(groups)[groups.size * 7 // 10], rounding)
    if guard:
        middles = (np.arange(groups.size) + 0.5) / groups.size
        is_guard = abs((middles - (guard.cfo or 0)) % 1 - 0.5) < 0.5 - _GUARD_EDGE
        if guard.cfo is not None:
            usual = np.sort(groups[is_guard])[is_guard.sum() // 2]
            background = max(_GUARD_SHARE * background, usual)
        groups = groups * is_guard
    detected = groups > _INTERFERER * background
    if not detected.any():
        return None
    while (skirts := _dilate(detected) & ~detected & (groups > _SKIRT * background)).any():
        detected |= skirts
    mask = _dilate(np.repeat(_dilate(detected), _GROUP) & (levels > _SINGLE_BIN * background))
    mask[0] = mask[1] | mask[-1]
    return mask


def _dilate(mask: Array) -> Array:
    return mask | np.roll(mask, 1) | np.roll(mask, -1)
