"""From a symbol's pilots to the channel's delays d_i, gains g_i and noise variance σ².

The P pilot blocks lie on n = M·P evenly spaced bins. Least squares there gives

    Ĥ[k] = Y[k]/X[k] = Σ_i g_i·exp(−j2π·f_k·d_i) + noise of variance σ²/|X[k]|².

Three models are fitted to it: K whole taps, by the sparse or the dense IFFT; K paths at any delay;
or every tap of the prefix. Then σ² = Σ_k |X[k]|²·|Ĥ[k] − model|² / (n − K).
"""

from typing import NamedTuple

import numpy as np

from ... import limits
from ..common.arrays import Array, phasor, power
from .config import Config
from .estimate import NO_CHANNEL, REFIT
from .hashing import Hasher
from .paths import find_paths, fit_gains, gain_of_moving
from .pilots import design_pilots
from .sifft import hashed_taps, sifft_method
from .sifft_paths import paths_between_taps
from .tap_picking import ROUNDING, pick_taps, tap_noise
from .transform import Rotation, between_samples, frequency_response

# What a sparse model may leave, over its omitted taps' noise. At 2 the full model is as good.
_MAX_LEFT_OVER = 1.8
# In noise variances, beyond one a delay: what paths must gain on whole taps. Less takes noise for
# fractions of a sample, which fill the rows of PIS.
_EVIDENCE = 2.5
# The least share of the power that a path has. Less would fit rounding.
_PATH_FLOOR = 1e-9
# Taps past the prefix that are enough to measure the noise. Fewer give too unsteady a figure.
_MIN_SPARE = 8
# An early tap's power over the mean residual. Lower finds weaker ones, and fits again in vain.
_MIN_EARLY = 25


class Fit(NamedTuple):
    delays: Array
    gains: Array
    noise_var: float
    method: str
    refitted: bool
    samples_read: int


_NOTHING = Fit(*NO_CHANNEL, False, 0)


class ChannelEstimator:
    def __init__(self, config: Config, max_taps: int, method: str, refit: bool, seed: int) -> None:
        self._spacing = config.num_blocks // config.num_pilots
        self._rotation = Rotation(config.num_pilots, config.block_size)
        pilots = design_pilots(config.block_size, config.num_pilots, config.pilot_kind)
        self._sent = self._rotation.to_spectrum(pilots)
        self._weights = power(self._sent)
        self._size = self._sent.size
        self._prefix_span = self._span = min(config.cp_len + 1, self._size)
        self._early_reach = min(limits.MAX_EARLY_SAMPLES, (self._size - self._span) // 2)
        self._max_taps = max_taps
        self._method = method
        self._refit = refit
        self._seed = seed

    def set_seed(self, seed: int) -> None:
        self._seed = seed

    def measure(self, blocks: Array) -> Array:
        """Least squares on the M·P pilot bins, in FFT order."""
        return self._rotation.to_spectrum(blocks[:: self._spacing]) / self._sent

    def estimate(self, blocks: Array) -> Fit:
        """(L, M) received blocks. Pilots that are not finite, or all zero, give no taps."""
        response = self.measure(blocks)
        if not 0 < power(response).sum() < 1e30:
            return _NOTHING
        self._span = self._prefix_span
        on_time = self._fit(response)
        # The hashing finds early paths by itself, and looking at every bin would undo its speed.
        hashed_paths = on_time.method.startswith("approx") and between_samples(on_time.delays)
        lead = 0 if hashed_paths else self._lead(response, on_time)
        if lead == 0:
            return on_time
        # Delayed by the lead, the early paths are ordinary ones.
        self._span += lead
        early = self._fit(response * phasor(-np.fft.fftfreq(self._size) * lead))
        return early._replace(delays=early.delays - lead)

    def on_known_delays(self, blocks: Array, delays: Array) -> Fit:
        """Weighted least squares for the gains, which no unbiased estimator beats."""
        response = self.measure(blocks)
        gains = fit_gains(response, self._weights, delays)
        return self._finish(response, delays, gains, "least squares", refit=False)

    def _lead(self, response: Array, estimate: Fit) -> int:
        """How far before delay 0 the estimate leaves something that is not noise."""
        reach = self._early_reach
        level = power(np.fft.ifft(self._residual(response, *estimate[:2])))[::-1]
        floor = max(_MIN_EARLY * level[reach:].mean(), _PATH_FLOOR * power(response).mean())
        return int(np.flatnonzero(level[:reach] > floor).max(initial=-1)) + 1

    def _fit(self, response: Array) -> Fit:
        if self._method == "auto":
            return self._choose(response)
        if self._method == "paths":
            return self._paths(response)
        if self._method == "full":
            return self._full(np.fft.ifft(response))
        if sifft_method(self._size, self._max_taps, self._method) == "dense":
            return self._dense(response, np.fft.ifft(response))
        return self._sifft(response, self._refit)

    def _choose(self, response: Array) -> Fit:
        """The simplest model that explains the pilots: taps, paths, or every tap."""
        large = sifft_method(self._size, self._max_taps, "auto") != "dense"
        if large and self._size >= 4 * self._span:
            estimate = self._sifft(response, refit=True)
            if self._is_white(self._residual(response, *estimate[:2])):
                return estimate if self._refit else estimate._replace(method="approx" + REFIT)
        taps = np.fft.ifft(response)
        estimate = self._dense(response, taps)
        if self._may_be_paths(response, estimate) or not self._explains(response, taps, estimate):
            paths = self._paths(response)
            gained = (estimate.noise_var - paths.noise_var) * self._size
            if gained > (paths.delays.size + _EVIDENCE) * estimate.noise_var:
                estimate = paths
        return estimate if self._explains(response, taps, estimate) else self._full(taps)

    def _may_be_paths(self, response: Array, taps: Fit) -> bool:
        """A path between two samples shows as neighbouring taps, or as one that would move."""
        if 1 in np.diff(taps.delays):
            return True
        if not 0 < taps.delays.size <= limits.MAX_PATHS:
            return False
        gain = gain_of_moving(self._residual(response, *taps[:2]), self._weights, taps.delays)
        # Noise alone gives half a variance for each delay.
        return gain > (taps.delays.size / 2 + _EVIDENCE) * taps.noise_var

    def _sifft(self, response: Array, refit: bool) -> Fit:
        hasher, count = Hasher(response, self._seed), self._max_taps
        delays, gains, method, _ = hashed_taps(hasher, count, self._method)
        lead = self._span - self._prefix_span
        searched = range(lead - self._early_reach, self._span)
        paths = None
        if method == "approx":
            paths = paths_between_taps(hasher, self._weights, count, searched, _PATH_FLOOR)
        if paths and refit:
            return self._finish(response, *paths[:2], method, refit)
        if paths:
            return Fit(*paths, method, False, hasher.samples_read)
        inside = delays < self._span
        fit = self._finish(response, delays[inside], gains[inside], method, refit)
        return fit if fit.refitted else fit._replace(samples_read=hasher.samples_read)

    def _dense(self, response: Array, taps: Array) -> Fit:
        delays = pick_taps(taps, self._max_taps, self._span)
        return self._finish(response, delays, taps[delays], "dense", self._refit)

    def _paths(self, response: Array) -> Fit:
        count = min(self._max_taps, limits.MAX_PATHS)
        delays, gains = find_paths(response, self._weights, count, self._span - 1, _PATH_FLOOR)
        return self._finish(response, delays, gains, "paths", refit=False)

    def _full(self, taps: Array) -> Fit:
        """Every tap within the prefix, times Wiener's 1 − noise/profile, for a smoothed profile."""
        level = np.convolve(power(taps[: self._span]), [1 / 9, 2 / 9, 3 / 9, 2 / 9, 1 / 9])[2:-2]
        # The fewer taps there are past the prefix, the less of their noise is counted on.
        least_noise = power(taps[self._span :]).sum() / (self._size - self._span + 1)
        gains = taps[: self._span] * np.maximum(1 - least_noise / np.maximum(level, 1e-300), 0)
        noise_var = self._tap_noise(taps) * self._size / np.mean(1 / self._weights)
        return Fit(np.arange(float(self._span)), gains, float(noise_var), "full", False, self._size)

    def _finish(
        self, response: Array, delays: Array, gains: Array, method: str, refit: bool
    ) -> Fit:
        if refit := refit and delays.size <= limits.MAX_PATHS:
            gains = fit_gains(response, self._weights, delays)
        residual = self._weights @ power(self._residual(response, delays, gains))
        noise_var = float(residual / max(self._size - delays.size, 1))
        return Fit(delays.astype(float), gains, noise_var, method, refit, self._size)

    def _residual(self, response: Array, delays: Array, gains: Array) -> Array:
        return response - frequency_response(delays, gains, self._size)

    def _tap_noise(self, taps: Array) -> float:
        """Past the prefix there is only noise, however many taps the channel has."""
        spare = power(taps[self._span :])
        if spare.size >= _MIN_SPARE:
            return float(spare.mean())
        return min(tap_noise(taps, self._max_taps), 4 * spare.mean() if spare.size else np.inf)

    def _explains(self, response: Array, taps: Array, estimate: Fit) -> bool:
        """Whether it is as good as the full model, which would keep the noise of every tap."""
        residual = power(np.fft.ifft(self._residual(response, *estimate[:2])))
        noise = self._tap_noise(taps)
        if self._size - self._span < _MIN_SPARE:
            # Echoes die away, so the late taps are the next best measure of the noise.
            noise = min(noise, residual[self._size * 3 // 4 :].mean())
        allowed = _MAX_LEFT_OVER * (self._span - estimate.delays.size) * noise
        allowed += power(taps[self._span :]).sum() + ROUNDING * power(taps).sum()
        return bool(residual.sum() <= allowed)

    def _is_white(self, residual: Array) -> bool:
        """Taps that were missed add up over neighbouring bins, where noise does not."""
        groups = 2 * self._span
        run = self._size // groups
        centred = residual[: groups * run].reshape(groups, run)
        sums = centred @ phasor(np.arange(run) * self._span / 2 / self._size)
        return bool(power(sums).sum() <= (1 + _MAX_LEFT_OVER) / 2 * power(centred).sum())
