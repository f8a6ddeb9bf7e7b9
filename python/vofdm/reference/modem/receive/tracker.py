"""Follows one burst: turns its samples into spectra, and keeps the channel up to date."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import RMS, Frame
from . import clock
from .burst import Burst, Symbol
from .excision import blank
from .profile_lock import ProfileLock
from .stream import Stream
from .sync import is_preamble, repaired
from .training import tap_delays, tap_response, train

_TIMING_STEPS = 3
_MIN_COHERENCE = 0.35
_DRIFT_STEPS = 4
_CARRIER_GAIN = 0.3
_RETUNE_BINS = 0.01
_LEAST_REPORTED = 0.05
# In standard deviations of a symbol's energy.
_LOUDER = 8
_NEW_PATH = 10
# A channel moves if this share of it changes in a symbol, beyond so many taps' worth of noise.
_MOVING, _MOVING_NOISE = 0.02, 12
_MOTION_KEPT = 0.9


class Tracker:
    """`window` is where the next symbol's FFT starts, and `burst` what was read so far."""

    def __init__(self, frame: Frame, stream: Stream, window: int, cfo: float) -> None:
        """The preamble's last four periods start at `window`."""
        sizes = frame.numerology
        self._frame, self._stream, self.window = frame, stream, window
        self._drift = self._lag = 0.0
        self._removed = self._windows = 0.0
        self._postponed = 0
        self._energy = self._first_energy = power(stream.take(window, sizes.fft_size)).sum()
        steady = self._measure_drift()
        # The peaks of a channel can pass for interferers.
        removed = self._read(stream.removed)
        restored = is_preamble(frame, removed, cfo * (1 + self._drift))
        steady = steady + restored * removed
        samples, self._cfo = repaired(steady, cfo * (1 + self._drift))
        self._dc = samples.mean()
        self._level = math.sqrt(power(samples - self._dc).mean()) + 1e-30
        self._gain = sizes.symbol_size**0.5 / sizes.fft_size / self._level
        self._tune(self._cfo)
        self._offset, self._phase = self._cfo, 1 + 0j
        tone = frame.all_bins.transform(self._mixer)
        notches = self._notches() & (not restored)
        self._training = train(
            frame, self._spectrum(samples), tone, self._gain * sizes.fft_size, notches
        )
        self._dc -= self._training.signal_mean
        self._note_removed(steady - samples - restored * removed)

        self._delays = tap_delays(frame)
        self._prior = self._training.prior + 1e-3 * self._training.prior.mean()
        self._set_taps(self._training.taps)
        weights = self._training.whitening * ~notches
        noise_var = self._training.noise_var
        preamble = Symbol(
            self._spectrum(samples) * weights, self._response * weights, noise_var, weights
        )
        snr_db = 10 * math.log10(power(self._response).sum() / sizes.fft_size / noise_var + 1e-30)
        self.burst = Burst(
            preamble, self._training, window - sizes.period, self._level / RMS, self._cfo, snr_db
        )
        self._motion, self._profile_lock = 0.0, ProfileLock(frame.pilot_bins)
        self._advance()

    @property
    def due(self) -> int:
        """How far the stream must reach for the next symbol."""
        return self._reach + self._postponed

    @property
    def has_samples(self) -> bool:
        return self._reach <= self._stream.end

    @property
    def _reach(self) -> int:
        size = self._frame.numerology.fft_size
        return self.window + size + (clock.margin(size) if self._drift else 0)

    def postpone(self) -> bool:
        """A symbol that is louder than before may hold a new interferer, not yet taken out."""
        size = self._frame.numerology.fft_size
        before = max(self._energy, self._first_energy)
        self._energy = power(self._stream.take(self.window, size)).sum()
        if self._postponed or not self._energy > before * (1 + _LOUDER / math.sqrt(size)):
            return False
        self._postponed = self._stream.frame_size
        return True

    def pass_through(self) -> Array:
        """The spectrum at `window`, of a symbol that has other pilots than ours."""
        spectrum = self._spectrum(self._read(self._stream.take))
        self._advance()
        return spectrum

    def demodulate(self) -> None:
        """Add the symbol at `window` to the burst.

        A channel that changes little is held still, by the phase and timing that the pilots show.
        On one that moves they mean nothing, and would only break up its course.
        """
        frame = self._frame
        spectrum, weights = self._best_spectrum()
        seen, expected = self._seen(spectrum), self._expected(weights)
        phase, lag, locked = self._align(seen, expected)
        steady = self._phase * phasor(-self._offset * self._step / (1 + self._drift))
        correction, motion = self._change(
            seen * phase * phasor(frame.pilot_bins.frequencies * lag) - expected
        )
        self._motion = max(motion, _MOTION_KEPT * self._motion)
        if self._motion > _MOVING:
            self.burst.moving, self._phase, lag = True, complex(steady), self._lag
            seen *= steady * phasor(frame.pilot_bins.frequencies * lag)
            self._lag += self._profile_lock.follow(seen)
            self._set_taps(self._taps * np.exp(1j * np.angle(np.vdot(expected, seen))))
            correction, _ = self._change(seen - self._expected(weights))
        else:
            self._lag = lag
            self._follow_carrier(phase if locked else complex(steady), complex(steady))
        spectrum *= self._phase * phasor(frame.all_bins.frequencies * lag)
        if locked and correction.any():
            self._set_taps(self._taps + correction)
        left = power(self._seen(spectrum) - self._expected(weights)).mean() * frame.pilot_gain**2
        noise_var = max(self._training.noise_var, left)
        self.burst.symbols.append(Symbol(spectrum, self._response * weights, noise_var, weights))
        share = self._removed / self._windows / self._level**2
        self.burst.interference_db = (
            10 * math.log10(share) if share > _LEAST_REPORTED else -math.inf
        )
        self._advance()

    def _read(self, take: Callable[[int, int], Array]) -> Array:
        size = self._frame.numerology.fft_size
        if not self._drift:
            return take(self.window, size)
        margin = clock.margin(size)
        return clock.resample(take(self.window - margin, size + 2 * margin), size, self._drift)

    def _measure_drift(self) -> Array:
        """Returns the preamble as it is without the drift."""
        samples = self._read(self._stream.take)
        for _ in range(_DRIFT_STEPS if samples.size >= clock.MIN_FFT_SIZE else 0):
            if not (more := clock.drift_in(blank(samples))):
                break
            self._drift = min(max(self._drift + more, -clock.MAX_DRIFT), clock.MAX_DRIFT)
            samples = self._read(self._stream.take)
        return samples

    def _advance(self) -> None:
        samples = self._frame.numerology.symbol_samples
        self._lag += self._drift * samples
        slip = math.trunc(self._lag)
        self._lag -= slip
        self._step = samples + slip
        self.window += self._step
        self._postponed = 0

    def _tune(self, offset: float) -> None:
        """The phase in the middle of the window stays as it was in training."""
        size, self._tuned = self._frame.numerology.fft_size, offset
        middle = self._cfo * size / 2
        self._mixer = self._gain * phasor(-offset * (np.arange(size) - size / 2) - middle)

    def _follow_carrier(self, phase: complex, expected: complex) -> None:
        """The turn from one symbol to the next shows how the offset has changed."""
        self._phase = phase
        self._offset -= _CARRIER_GAIN * cmath.phase(phase / expected) / math.tau / self._step
        if abs(self._offset - self._tuned) * self._frame.numerology.fft_size > _RETUNE_BINS:
            self._tune(self._offset)

    def _notches(self) -> Array:
        frequencies = self._frame.all_bins.frequencies + self._tuned
        return self._stream.notches(self.window, self._frame.numerology.fft_size, frequencies)

    def _note_removed(self, blanked: Array) -> None:
        removed = self._stream.removed(self.window, self._frame.numerology.fft_size)
        self._removed += power(removed + blanked).mean()
        self._windows += 1

    def _best_spectrum(self) -> tuple[Array, Array]:
        """Whitened, and the weights that did it.

        A symbol can have peaks of its own, in time or in frequency. So where any was taken out,
        the pilots say whether that was for the better.
        """
        clean, notches = self._read(self._stream.take), self._notches()
        samples, whitening = blank(clean), self._training.whitening
        spectrum = self._spectrum(samples)
        if samples is not clean or notches.any():
            raw = self._spectrum(clean + self._read(self._stream.removed))
            if self._misfit(raw) < self._misfit(spectrum) / 2:
                self._windows += 1
                return raw * whitening, whitening
        self._note_removed(clean - samples)
        weights = whitening * ~notches
        return spectrum * weights, weights

    def _misfit(self, spectrum: Array) -> float:
        """The energy of the pilots that no phase and gain explain."""
        seen = self._seen(spectrum)
        expected = self._expected(np.ones(spectrum.size)) * phasor(
            -self._frame.pilot_bins.frequencies * self._lag
        )
        return power(seen).sum() - abs(np.vdot(expected, seen)) ** 2 / (
            power(expected).sum() + 1e-30
        )

    def _spectrum(self, samples: Array) -> Array:
        return self._frame.all_bins.transform((samples - self._dc) * self._mixer)

    def _seen(self, spectrum: Array) -> Array:
        return (
            spectrum[:: self._frame.pilot_step] * self._frame.pilots.conj() / self._frame.pilot_gain
        )

    def _expected(self, weights: Array) -> Array:
        return (self._response * weights)[:: self._frame.pilot_step] * power(self._frame.pilots)

    def _align(self, seen: Array, expected: Array) -> tuple[complex, float, bool]:
        """The phase correction and the lag, by Newton's method, and whether they hold."""
        frequencies = self._frame.pilot_bins.frequencies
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
        return phase, lag if locked else self._lag, bool(locked)

    def _set_taps(self, taps: Array) -> None:
        self._taps, self._response = taps, tap_response(self._frame.all_bins, self._delays, taps)

    def _change(self, misses: Array) -> tuple[Array, float]:
        """A correction of the taps, and the share of the channel that has surely changed.

        It goes only as far as the pilots show more change than noise explains. A still channel
        then keeps the preamble's estimate, which is far less noisy.
        """
        comb, prefix = self._frame.pilot_bins, self._frame.numerology.cp_len
        change = comb.adjoint(misses) / comb.size
        quartile = np.sort(power(change))[comb.size // 4] / math.log(4 / 3)
        noise = max(
            self._training.noise_var * misses.size / (comb.size * self._frame.pilot_gain) ** 2,
            quartile,
        )
        inside = slice(prefix // 2, prefix // 2 + prefix)
        change = change[:prefix]
        prior = self._prior[inside] = np.maximum(self._prior[inside], power(self._taps[inside]))
        excess = prior @ (power(change) - noise) - 3 * noise * math.sqrt(prior @ prior)
        # A path that was in a fade during the preamble has no prior, and must stand out alone.
        alone = np.maximum(power(change) - _NEW_PATH * noise, 0)
        drift = prior * max(excess, 0) / (prior @ prior) + alone
        correction = np.zeros_like(self._taps)
        correction[inside] = change * drift / (drift + noise)
        return correction, (drift.sum() - _MOVING_NOISE * noise) / (power(self._taps).sum() + 1e-30)
