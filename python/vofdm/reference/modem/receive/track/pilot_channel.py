"""The channel's taps, as trained on the preamble and then updated by each symbol's pilots.

The pilots' residual, taken to the delay domain, is e[d] = Δh[d] + noise of variance ν. With q[d]
the variance of the change Δh, the update is Wiener's:

    h[d] ← h[d] + e[d]·q[d] / (q[d] + ν)

q is 0 unless e shows more than noise. So a still channel keeps the preamble's estimate, which is
far less noisy than the pilots'.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid
from .taps import tap_delays, tap_response
from .training import Training

# In standard deviations, a change of the known paths that is followed. Lower follows noise too.
_SIGNIFICANT = 3
# Over ν, a change at one tap that is followed without a prior. Lower takes noise for new paths.
_NEW_PATH = 10
# So many ν of change do not count as motion. Fewer send more still bursts the slower way.
_MOTION_MARGIN = 12


class Change(NamedTuple):
    # To add to the taps.
    update: Array
    # The share of the channel's power that has surely changed.
    share: float


class PilotChannel:
    """Arrays of pilots have an entry for each pilot bin, with its known point taken off.

    Attributes:
        response: H, on all N bins.
    """

    def __init__(self, resources: ResourceGrid, training: Training) -> None:
        self._resources = resources
        self._noise_var = training.noise_var
        self._prior_var = training.prior_var + 1e-3 * training.prior_var.mean()
        self._set_taps(training.taps)

    def pilots_of(self, spectrum: Array) -> Array:
        resources = self._resources
        return spectrum[:: resources.pilot_step] * resources.pilots.conj() / resources.pilot_gain

    def expected_pilots(self, whitening: Array | float) -> Array:
        return (self.response * whitening)[:: self._resources.pilot_step] * power(
            self._resources.pilots
        )

    def find_change(self, residual: Array) -> Change:
        """From the pilots less those expected. Pilots tell apart the taps of one prefix only."""
        bins, prefix = self._resources.pilot_bins, self._resources.numerology.cp_len
        errors = bins.adjoint(residual) / bins.size
        noise = self._tap_noise(errors)
        errors = errors[:prefix]
        inside = slice(prefix // 2, prefix // 2 + prefix)
        self._prior_var[inside] = np.maximum(self._prior_var[inside], power(self._taps[inside]))
        change_var = _change_variance(power(errors), self._prior_var[inside], noise)

        update = np.zeros_like(self._taps)
        update[inside] = errors * change_var / (change_var + noise)
        changed = change_var.sum() - _MOTION_MARGIN * noise
        return Change(update, changed / (power(self._taps).sum() + 1e-30))

    def apply(self, change: Change) -> None:
        if change.update.any():
            self._set_taps(self._taps + change.update)

    def match_phase(self, pilots: Array, expected: Array) -> None:
        """Rotate all taps by the phase of the pilots over those expected."""
        self._set_taps(self._taps * np.exp(1j * np.angle(np.vdot(expected, pilots))))

    def residual_energy(self, spectrum: Array, lag: float) -> float:
        """min_a ‖pilots − a·expected‖², for a symbol that is `lag` samples late."""
        pilots = self.pilots_of(spectrum)
        expected = self.expected_pilots(1) * phasor(-self._resources.pilot_bins.frequencies * lag)
        explained = abs(np.vdot(expected, pilots)) ** 2 / (power(expected).sum() + 1e-30)
        return power(pilots).sum() - explained

    def _tap_noise(self, errors: Array) -> float:
        """ν: from the preamble's σ², or from the lower quartile of |e|² if that is higher."""
        num_pilots = self._resources.pilots.size
        trained = self._noise_var * num_pilots / (errors.size * self._resources.pilot_gain) ** 2
        return max(trained, np.sort(power(errors))[errors.size // 4] / math.log(4 / 3))

    def _set_taps(self, taps: Array) -> None:
        self._taps = taps
        self.response = tap_response(self._resources.all_bins, tap_delays(self._resources), taps)


def _change_variance(levels: Array, prior_var: Array, noise: float) -> Array:
    """q: the multiple of the prior that fits |e|² − ν, and any new path on top."""
    norm = prior_var @ prior_var
    excess = prior_var @ (levels - noise) - _SIGNIFICANT * noise * math.sqrt(norm)
    # A path that was in a fade during the preamble has no prior, and must stand out alone.
    new_paths = np.maximum(levels - _NEW_PATH * noise, 0)
    return prior_var * max(excess, 0) / norm + new_paths
