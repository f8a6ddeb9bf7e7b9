"""Algorithm 2 for paths between samples, whose taps are not sparse.

The hashing says roughly where the paths are. Least squares on the samples that it read then take
the strongest path near there, refine all delays and gains, and go on with what those leave.
"""

import math

import numpy as np

from ... import limits
from ..common.arrays import Array
from .hashing import FlatWindow, Hasher
from .path_fit import REACH, PathFit
from .sifft import bin_count, coordinates, strongest
from .tap_picking import ROUNDING

# The fit takes up to twice so many of the samples read. Its error falls as K over their number.
_SAMPLES_PER_PATH = 512
# Under this share of the residual, a path may be a sidelobe of one missed. More hashes more often.
_DOMINANT = 0.25
# That hashing: bins over the fewest, and delays named. More miss less, and cost more.
_GROWTH, _CANDIDATES = 4, 4
# So many such hashings must show nothing before the search ends. A path can collide in one.
_ATTEMPTS = 2
# In noise variances, beyond one a delay: what paths must gain on taps. Less fits noise.
_EVIDENCE = 12


def paths_between_taps(
    hasher: Hasher, weights: Array, max_paths: int, searched: range, floor: float
) -> tuple[Array, Array, float] | None:
    """Delays, gains and the noise variance, or None if the whole taps found do as well.

    Args:
        hasher: after Algorithm 2.
        weights: the inverse noise power of each of the n bins, to any scale.
        max_paths: K.
        searched: the whole delays that paths may lie near.
        floor: paths with less of the whole power than this are left out.
    """
    max_paths = min(max_paths, limits.MAX_PATHS, hasher.size // 2)
    found = _within(searched, strongest(hasher.taps, len(hasher.taps)), hasher.size)
    if not (taps := found[:max_paths]).size:
        return None
    bins, samples = hasher.some_samples(_SAMPLES_PER_PATH * max_paths)
    fit = PathFit(hasher.frequencies(bins), samples, weights[bins])
    total = fit.cost
    fit.set_delays(taps)
    least_gain = max((taps.size + _EVIDENCE) * fit.cost / bins.size, ROUNDING * total)
    if not fit.next_step()[1] > least_gain:
        return None

    fit.set_delays(np.zeros(0))
    hasher.taps = {}
    centres = _centres(found)
    while fit.delays.size < max_paths:
        removed, delay = max(fit.best_near(centre, searched) for centre in centres)
        least = max((math.log(len(searched)) + 7) * fit.noise, floor * total)
        for attempt in range(_ATTEMPTS):
            covered = any(c - REACH <= searched[0] and searched[-1] <= c + REACH for c in centres)
            if covered or removed >= (least if attempt else _DOMINANT * fit.cost):
                break
            hasher.paths = (fit.delays, fit.gains)
            window = FlatWindow(_GROWTH * bin_count(max_paths), is_exact=False)
            more = coordinates(hasher, window, _CANDIDATES).delays
            centres |= _centres(_within(searched, more, hasher.size))
            removed, delay = max(fit.best_near(centre, searched) for centre in centres)
        if not removed > least:
            break
        fit.add_path(delay, 0.01 * floor * total)
    return *fit.by_delay(), fit.noise


def _centres(delays: Array) -> set[int]:
    """Of stretches that hold the delays, with room on each side."""
    return {int(delay + REACH / 2) // REACH * REACH for delay in delays}


def _within(searched: range, taps: list[int], size: int) -> Array:
    """A tap near n stands for an early path."""
    signed = [tap if tap < searched.stop else tap - size for tap in taps]
    return np.array([delay for delay in signed if delay in searched], float)
