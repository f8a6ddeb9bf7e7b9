"""Symbol timing, from the power delay profile p[d] = |IFFT(hann·H)[d]|², which repeats after Q."""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ...format.resource_grid import COMB, ResourceGrid

# Over the profile's median, a tap that is a path. Lower sees weaker paths, and more noise.
_PATH = 15
# The share of the power that centring may push out of the prefix. Less spares a room's late echoes.
_TAIL = 0.002
# Taps that a path needs on each side. More fit it better, but narrow the span that is covered.
_SIDELOBES = 3


class Span(NamedTuple):
    """The delays, one prefix long, that hold the most power."""

    first: int
    # Their share of all the power.
    focus: float


def impulse_response(resources: ResourceGrid, response: Array) -> Array:
    """(N/4,) of H on the preamble's bins to (Q,) taps. The taper keeps sidelobes low."""
    taper = np.hanning(response.size + 2)[1:-1]
    return resources.preamble_bins.adjoint(response * taper / taper.sum())


def strongest_span(profile: Array, prefix: int) -> Span:
    sums = _span_powers(profile, prefix)
    return Span(int(np.argmax(sums)), sums.max() / profile.sum())


def centre_delay(profile: Array, first: int, prefix: int) -> int:
    """The delay to put in the middle of the prefix, given the `first` of the strongest span.

    It lies midway between the earliest path and the latest, and not on the strongest.
    """
    noise = np.sort(profile)[profile.size // 2]
    inside = np.roll(profile, -first)[:prefix]
    threshold = max(min(_PATH * noise, inside.max() / 2), 1e-3 * inside.max())
    paths = np.flatnonzero(inside > threshold)
    lead = prefix // 2 - (paths[0] + paths[-1]) // 2

    # A room's echoes die away under that threshold. They get the prefix that they need.
    sums = _span_powers(profile, prefix)
    while lead > 0:
        pushed_out = sums[first] - sums[first - lead]
        if pushed_out <= _TAIL * sums[first] + 3 * noise * math.sqrt(2 * lead):
            break
        lead -= 1
    centre = int(first - lead + prefix // 2) % profile.size
    return _cover_long_echoes(profile, max(_PATH * noise, 1e-3 * inside.max()), centre, prefix)


def _cover_long_echoes(profile: Array, threshold: float, centre: int, prefix: int) -> int:
    """Another `centre` if that one leaves paths outside the prefix, and they cost far less there.

    A path e samples outside leaks 2e/F of its power between the symbols. More than half a prefix
    outside it has no tap, and all its power is lost.
    """
    period = profile.size
    delays = np.flatnonzero(profile > threshold)

    def cost(centres: Array) -> Array:
        distance = abs((delays - centres[:, None] + period // 2) % period - period // 2)
        outside = np.maximum(distance - prefix // 2, 0)
        shares = np.where(distance < prefix - _SIDELOBES, 2 * outside / (COMB * period), 1)
        return shares @ profile[delays]

    present = cost(np.array([centre]))[0]
    if present <= _TAIL * profile.sum():
        return centre
    centres = np.arange(centre - prefix, centre + prefix + 1)
    costs = cost(centres)
    return int(centres[np.argmin(costs)]) % period if costs.min() < present / 2 else centre


def _span_powers(profile: Array, length: int) -> Array:
    """The sum of `length` taps from each delay on, cyclically."""
    return np.convolve(np.append(profile, profile[: length - 1]), np.ones(length), "valid")
