"""Tells our preamble from anything else that repeats.

Divided by the right known points, a spectrum is a channel's, and its delay profile fits in a
prefix, or in two. Divided by any others it is noise, and its profile is flat.
"""

from typing import NamedTuple

from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid
from .carrier_offset import CarrierOffset, estimate_offset
from .timing import centre_delay, impulse_response, strongest_span

# From 0 for a flat profile to 1 for one all within the prefix. Lower lets more noise through.
_MIN_FOCUS = 0.35
# The same within two prefixes, where noise strays further.
_MIN_WIDE_FOCUS = 0.7
# Bins that the signal must fill. With fewer, tones pass; with more, narrow channels fail.
_MIN_BINS = 12


class Preamble(NamedTuple):
    # Where the burst starts along the middle of its delay profile, from the first sample given.
    centre: int
    cfo: float
    # The share of the delay profile that lies within one prefix.
    focus: float


def confirm_preamble(resources: ResourceGrid, samples: Array) -> Preamble | None:
    """For a preamble thought to start half a period before the F `samples`."""
    for spacing in (1, 2):
        if preamble := _judge(resources, estimate_offset(resources, samples, spacing)):
            return preamble
    return None


def _judge(resources: ResourceGrid, offset: CarrierOffset) -> Preamble | None:
    period, prefix = resources.numerology.period, resources.numerology.cp_len
    if not _is_wideband(power(offset.response)):
        return None
    profile = power(impulse_response(resources, offset.response))
    span = strongest_span(profile, prefix)
    wide = min(2 * prefix, period // 2)
    if not (
        _is_compact(profile, prefix, _MIN_FOCUS) or _is_compact(profile, wide, _MIN_WIDE_FOCUS)
    ):
        return None
    return Preamble(centre_delay(profile, span.first, prefix) - period, offset.cfo, span.focus)


def _is_compact(profile: Array, length: int, least: float) -> bool:
    flat = length / profile.size
    return strongest_span(profile, length).focus > flat + least * (1 - flat)


def _is_wideband(levels: Array) -> bool:
    """(Σ p)² / Σ p² counts the bins that share the power."""
    return bool(levels.sum() ** 2 > _MIN_BINS * levels @ levels)
