"""The channel's taps, as trained on the preamble and then corrected by each symbol's pilots."""

import math

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import Frame
from .training import Training, tap_delays, tap_response

_NEW_PATH = 10
# So many taps' worth of noise may pass for a change.
_MOVING_NOISE = 12


class PilotChannel:
    def __init__(self, frame: Frame, training: Training) -> None:
        self._frame, self._noise_var = frame, training.noise_var
        self._delays = tap_delays(frame)
        self._prior = training.prior + 1e-3 * training.prior.mean()
        self.set_taps(training.taps)

    def read(self, spectrum: Array) -> Array:
        """The pilots of a spectrum, without their known points."""
        return (
            spectrum[:: self._frame.pilot_step] * self._frame.pilots.conj() / self._frame.pilot_gain
        )

    def expected(self, weights: Array | float) -> Array:
        return (self.response * weights)[:: self._frame.pilot_step] * power(self._frame.pilots)

    def set_taps(self, taps: Array) -> None:
        self.taps, self.response = taps, tap_response(self._frame.all_bins, self._delays, taps)

    def find_change(self, misses: Array) -> tuple[Array, float]:
        """A correction of the taps, and the share of the channel that has surely changed.

        It goes only as far as the pilots show more change than noise explains. A still channel
        then keeps the preamble's estimate, which is far less noisy.
        """
        comb, prefix = self._frame.pilot_bins, self._frame.numerology.cp_len
        change = comb.adjoint(misses) / comb.size
        quartile = np.sort(power(change))[comb.size // 4] / math.log(4 / 3)
        noise = max(
            self._noise_var * misses.size / (comb.size * self._frame.pilot_gain) ** 2,
            quartile,
        )
        inside = slice(prefix // 2, prefix // 2 + prefix)
        change = change[:prefix]
        prior = self._prior[inside] = np.maximum(self._prior[inside], power(self.taps[inside]))
        excess = prior @ (power(change) - noise) - 3 * noise * math.sqrt(prior @ prior)
        # A path that was in a fade during the preamble has no prior, and must stand out alone.
        alone = np.maximum(power(change) - _NEW_PATH * noise, 0)
        drift = prior * max(excess, 0) / (prior @ prior) + alone
        correction = np.zeros_like(self.taps)
        correction[inside] = change * drift / (drift + noise)
        return correction, (drift.sum() - _MOVING_NOISE * noise) / (power(self.taps).sum() + 1e-30)

    def misfit(self, spectrum: Array, lag: float) -> float:
        """The energy of the pilots that no phase and gain explain."""
        seen = self.read(spectrum)
        expected = self.expected(1) * phasor(-self._frame.pilot_bins.frequencies * lag)
        explained = abs(np.vdot(expected, seen)) ** 2 / (power(expected).sum() + 1e-30)
        return power(seen).sum() - explained
