"""The channel as a tapped delay line.

Paths fall between samples, so there is a tap on every sample. A prior variance says which taps
may be large. That costs a sparse channel a few unknowns a path, and serves a dense one alike.
"""

import numpy as np

from ....common.arrays import Array
from ...format.resource_grid import Comb, ResourceGrid

# The prior's fall from tap to tap. Slower fits paths between samples better, and more noise too.
_SKIRT = 0.4


def tap_delays(resources: ResourceGrid) -> Array:
    """The prefix, and half as much again on each side."""
    return np.arange(2 * resources.numerology.cp_len) - resources.numerology.cp_len // 2


def tap_response(bins: Comb, delays: Array, taps: Array) -> Array:
    """H[k] = Σ_d h[d]·exp(−j2π·f_k·d), on those bins."""
    padded = np.zeros(bins.size, complex)
    np.add.at(padded, delays % bins.size, taps)
    return bins.transform(padded)


def with_skirts(profile: Array) -> Array:
    """max_e profile[e]·0.4^|d − e| at each delay d: room for a path's sidelobes."""
    widened = profile.tolist()
    for delay in range(1, len(widened)):
        widened[delay] = max(widened[delay], _SKIRT * widened[delay - 1])
    for delay in reversed(range(len(widened) - 1)):
        widened[delay] = max(widened[delay], _SKIRT * widened[delay + 1])
    return np.array(widened)
