"""Whether a burst that failed shows more than white noise on a still channel.

If it does not, it was just too weak, and a fuller model has nothing to find. Every fault that
recovery mends puts more noise on some known points than on others.
"""

import math

import numpy as np

from ...format.header import Header
from ...format.resource_grid import ResourceGrid
from ..track.noise_checks import noise_on_header, noise_under_motion
from ..track.received_burst import Branch

# Noise this far over what slow motion leaves may be motion. Lower spends more on weak packets.
_UNEXPLAINED = 1.3
# Known points have this much noise over the preamble's empty bins, from the channel's estimate.
_USUAL = 1.15
# Deviations beyond that which show a fault. Fewer find milder ones, and spend more on weak packets.
_DEVIATIONS = 4
# Fewer empty bins and pilots than this, in the whole burst, cannot rule a fault out.
_ENOUGH_POINTS = 300


def shows_fault(resources: ResourceGrid, header: Header, branch: Branch) -> bool:
    floor, pilots = branch.training.noise_var, resources.pilots.size
    noise = [symbol.noise_var for symbol in branch.symbols]
    is_coloured = branch.interference_db > -math.inf or branch.training.whitening.min() < 1

    def exceeds(noise_var: float, reference: float, points: float) -> bool:
        return noise_var > _USUAL * (1 + _DEVIATIONS / math.sqrt(points)) * reference

    empty_bins = resources.numerology.symbol_size / 2
    return (
        empty_bins + pilots * len(noise) < _ENOUGH_POINTS
        or branch.moving
        or is_coloured
        or exceeds(floor, noise_under_motion(branch), empty_bins)
        or exceeds(max(noise), floor, pilots / 2)
        or exceeds(float(np.mean(noise)), floor, min(pilots * len(noise), empty_bins))
        or exceeds(noise_on_header(resources, header, branch), floor, empty_bins / 4)
    )


def may_move_slowly(resources: ResourceGrid, header: Header, branch: Branch) -> bool:
    on_pilots = np.mean([symbol.noise_var for symbol in branch.symbols])
    noise_var = max(float(on_pilots), noise_on_header(resources, header, branch))
    return noise_var > _UNEXPLAINED * noise_under_motion(branch)
