"""Follows one burst: turns its samples into spectra, and keeps the channel up to date."""

import math
from typing import NamedTuple

import numpy as np

from ...chain.paths import find_paths
from ...common.arrays import Array, phasor, power
from ..format.frame import RMS, Frame
from .training import tap_delays, tap_response, train

_TIMING_STEPS = 3
_MIN_COHERENCE = 0.35
_NEW_PATH = 10
_REPORTED_PATHS = 8
_WEAKEST_REPORTED = 0.003


class Symbol(NamedTuple):
    spectrum: Array
    response: Array
    noise_var: float


class Tracker:
    """`window` is where the next symbol's FFT starts in the stream."""

    def __init__(self, frame: Frame, samples: Array, window: int, cfo: float) -> None:
        """`samples` are the preamble's last four periods, and start at `window`."""
        sizes = frame.numerology
        self._frame = frame
        self.cfo = cfo
        self._dc = samples.mean()
        self._level = math.sqrt(power(samples - self._dc).mean()) + 1e-30
        gain = sizes.symbol_size**0.5 / sizes.fft_size / self._level
        self._mixer = gain * phasor(-cfo * np.arange(sizes.fft_size))
        tone = frame.all_bins.transform(self._mixer)
        self._training = train(frame, self._spectrum(samples), tone, gain * sizes.fft_size)
        self._dc -= self._training.signal_mean

        self._delays = tap_delays(frame)
        self._taps = self._training.taps.copy()
        self._prior = self._training.prior + 1e-3 * self._training.prior.mean()
        self._response = tap_response(frame.all_bins, self._delays, self._taps)
        self._lag = 0.0
        self._origin = window - sizes.period
        self.window = window + sizes.symbol_samples
        ratio = power(self._response).mean() / self._training.noise_var
        self.snr_db = 10 * math.log10(ratio * sizes.symbol_size / sizes.fft_size + 1e-30)

    @property
    def due(self) -> int:
        """How far the stream must reach for the next symbol."""
        return self.window + self._frame.numerology.fft_size

    def pass_through(self, samples: Array) -> Array:
        """The spectrum at `window`, of a symbol that has other pilots than ours."""
        self.window += self._frame.numerology.symbol_samples
        return self._spectrum(samples)

    def paths(self) -> tuple[int, Array, Array]:
        """The burst's start along its first path, and the delays and gains from there."""
        frame = self._frame
        to_samples = frame.numerology.fft_size / frame.numerology.symbol_size
        delays, gains = find_paths(
            np.fft.ifftshift(self._training.measured),
            np.fft.ifftshift(power(frame.preamble)),
            _REPORTED_PATHS,
            frame.numerology.cp_len / to_samples,
            _WEAKEST_REPORTED,
        )
        first = round(delays[0] * to_samples) if delays.size else frame.numerology.cp_len // 2
        return self._origin + first, delays * to_samples - first, gains * self._level / RMS

    def demodulate(self, samples: Array) -> Symbol:
        """The symbol at `window`, with the phase and timing that its pilots show taken out."""
        frame = self._frame
        spectrum = self._spectrum(samples)
        seen = spectrum[:: frame.pilot_step] * frame.pilots.conj()
        phase, locked = self._align(seen)
        spectrum *= phase * phasor(frame.all_bins.frequencies * self._lag)
        seen = spectrum[:: frame.pilot_step] * frame.pilots.conj()
        if locked:
            self._follow_fading(seen - self._expected())
        left = power(seen - self._expected()).mean()

        slip = math.trunc(self._lag)
        self._lag -= slip
        self.window += frame.numerology.symbol_samples + slip
        return Symbol(spectrum, self._response, max(self._training.noise_var, left))

    def _spectrum(self, samples: Array) -> Array:
        return self._frame.all_bins.transform((samples - self._dc) * self._mixer)

    def _expected(self) -> Array:
        return self._response[:: self._frame.pilot_step] * power(self._frame.pilots)

    def _align(self, seen: Array) -> tuple[complex, bool]:
        """Move the lag by Newton's method. Returns the phase correction, and whether it holds."""
        expected, frequencies = self._expected(), self._frame.pilot_bins.frequencies
        weights = power(expected) + 1e-30
        offsets = frequencies - frequencies @ weights / weights.sum()
        lag = self._lag
        for step in range(_TIMING_STEPS + 1):
            products = seen * expected.conj() * phasor(frequencies * lag)
            phase = np.exp(-1j * np.angle(products.sum()))
            if step < _TIMING_STEPS:
                move = -offsets @ (products * phase).imag / (2 * np.pi * offsets**2 @ weights)
                lag += np.clip(move, -0.5, 0.5)
        locked = abs(products.sum()) ** 2 > _MIN_COHERENCE**2 * power(seen).sum() * weights.sum()
        if locked:
            self._lag = lag
        return phase, bool(locked)

    def _follow_fading(self, misses: Array) -> None:
        """Correct the taps, as far as the pilots show more change than noise explains.

        A still channel then keeps the preamble's estimate, which is far less noisy.
        """
        comb, prefix = self._frame.pilot_bins, self._frame.numerology.cp_len
        change = comb.adjoint(misses) / comb.size
        quartile = np.sort(power(change))[comb.size // 4] / math.log(4 / 3)
        noise = max(self._training.noise_var * misses.size / comb.size**2, quartile)
        inside = slice(prefix // 2, prefix // 2 + prefix)
        change = change[:prefix]
        prior = self._prior[inside] = np.maximum(self._prior[inside], power(self._taps[inside]))
        excess = prior @ (power(change) - noise) - 3 * noise * math.sqrt(prior @ prior)
        # A path that was in a fade during the preamble has no prior, and must stand out alone.
        alone = np.maximum(power(change) - _NEW_PATH * noise, 0)
        drift = prior * max(excess, 0) / (prior @ prior) + alone
        if drift.any():
            self._taps[inside] += change * drift / (drift + noise)
            self._response = tap_response(self._frame.all_bins, self._delays, self._taps)
