"""Follows one burst: turns its samples into spectra, and keeps carrier and timing up to date."""

import cmath
import math

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import RMS, Frame
from .alignment import align
from .burst import Burst, Symbol
from .excision import blank
from .pilot_channel import PilotChannel
from .profile_lock import ProfileLock
from .repair import is_preamble, repaired
from .stream import Stream
from .training import train
from .window import Window

_CARRIER_GAIN = 0.3
_RETUNE_BINS = 0.01
_LEAST_REPORTED = 0.05
# A channel moves if this share of it changes in a symbol.
_MOVING = 0.02
_MOTION_KEPT = 0.9


class Tracker:
    """`window` is on the next symbol, and `burst` is what was read so far."""

    def __init__(self, frame: Frame, stream: Stream, start: int, cfo: float) -> None:
        """The preamble's last four periods begin at `start`."""
        sizes, self._frame = frame.numerology, frame
        window = self.window = Window(frame, stream, start)
        clean, removed = window.clean(), window.removed()
        cfo *= 1 + window.drift
        # The peaks of a channel can pass for interferers.
        restored = is_preamble(frame, removed, cfo)
        samples, self._cfo = repaired(clean + restored * removed, cfo)
        self._dc = samples.mean()
        self._level = math.sqrt(power(samples - self._dc).mean()) + 1e-30
        self._gain = sizes.symbol_size**0.5 / sizes.fft_size / self._level
        self._tune(self._cfo)
        self._offset, self._phase = self._cfo, 1 + 0j
        tone = frame.all_bins.transform(self._mixer)
        notches = self._notches() & (not restored)
        trained = train(frame, self._spectrum(samples), tone, self._gain * sizes.fft_size, notches)
        self._dc -= trained.signal_mean
        window.note_removed(clean - samples)

        self._channel = PilotChannel(frame, trained)
        response, weights = self._channel.response, trained.whitening * ~notches
        preamble = Symbol(
            self._spectrum(samples) * weights, response * weights, trained.noise_var, weights
        )
        snr_db = 10 * math.log10(power(response).sum() / sizes.fft_size / trained.noise_var + 1e-30)
        self.burst = Burst(
            preamble, trained, start - sizes.period, self._level / RMS, self._cfo, snr_db
        )
        self._motion, self._profile_lock = 0.0, ProfileLock(frame.pilot_bins)
        window.advance()

    def spectrum(self, cleaned: bool) -> Array:
        """The next symbol's, with or without what the stream took for interferers."""
        clean = self.window.clean()
        return self._spectrum(clean if cleaned else clean + self.window.removed())

    def pass_through(self, spectrum: Array, aligned: tuple[complex, float] | None) -> Array:
        """Correct a symbol that has other pilots than ours, by the phase and lag that they show.

        Without those, carrier and timing keep their course.
        """
        steady = self._steady_phase()
        phase, self.window.lag = aligned or (steady, self.window.lag)
        self._follow_carrier(phase, steady)
        spectrum = spectrum * phase * phasor(self._frame.all_bins.frequencies * self.window.lag)
        self.window.advance()
        return spectrum

    def demodulate(self) -> None:
        """Add the next symbol to the burst.

        A channel that changes little is held still, by the phase and timing that the pilots show.
        On one that moves they mean nothing, and would only break up its course.
        """
        frame, window, channel = self._frame, self.window, self._channel
        spectrum, weights = self._best_spectrum()
        seen, expected = channel.read(spectrum), channel.expected(weights)
        phase, lag, locked = align(frame.pilot_bins.frequencies, seen, expected, window.lag)
        steady = self._steady_phase()
        correction, motion = channel.find_change(
            seen * phase * phasor(frame.pilot_bins.frequencies * lag) - expected
        )
        self._motion = max(motion, _MOTION_KEPT * self._motion)
        if self._motion > _MOVING:
            self.burst.moving, self._phase, lag = True, steady, window.lag
            seen *= steady * phasor(frame.pilot_bins.frequencies * lag)
            window.lag += self._profile_lock.follow(seen)
            channel.set_taps(channel.taps * np.exp(1j * np.angle(np.vdot(expected, seen))))
            correction, _ = channel.find_change(seen - channel.expected(weights))
        else:
            window.lag = lag
            self._follow_carrier(phase if locked else steady, steady)
        spectrum *= self._phase * phasor(frame.all_bins.frequencies * lag)
        if locked and correction.any():
            channel.set_taps(channel.taps + correction)
        misses = channel.read(spectrum) - channel.expected(weights)
        noise_var = max(self.burst.training.noise_var, power(misses).mean() * frame.pilot_gain**2)
        self.burst.symbols.append(Symbol(spectrum, channel.response * weights, noise_var, weights))
        share = window.removed_power / self._level**2
        self.burst.interference_db = (
            10 * math.log10(share) if share > _LEAST_REPORTED else -math.inf
        )
        window.advance()

    def _steady_phase(self) -> complex:
        """The correction that this symbol needs if the carrier has kept its course."""
        window = self.window
        return complex(self._phase * phasor(-self._offset * window.step / (1 + window.drift)))

    def _tune(self, offset: float) -> None:
        """The phase in the middle of the window stays as it was in training."""
        size, self._tuned = self._frame.numerology.fft_size, offset
        middle = self._cfo * size / 2
        self._mixer = self._gain * phasor(-offset * (np.arange(size) - size / 2) - middle)

    def _follow_carrier(self, phase: complex, expected: complex) -> None:
        """The turn from one symbol to the next shows how the offset has changed."""
        self._phase = phase
        self._offset -= _CARRIER_GAIN * cmath.phase(phase / expected) / math.tau / self.window.step
        if abs(self._offset - self._tuned) * self._frame.numerology.fft_size > _RETUNE_BINS:
            self._tune(self._offset)

    def _notches(self) -> Array:
        return self.window.notches(self._frame.all_bins.frequencies + self._tuned)

    def _best_spectrum(self) -> tuple[Array, Array]:
        """Whitened, and the weights that did it.

        A symbol can have peaks of its own, in time or in frequency. So where any was taken out,
        the pilots say whether that was for the better.
        """
        window, misfit = self.window, self._channel.misfit
        clean, notches = window.clean(), self._notches()
        samples, whitening = blank(clean), self.burst.training.whitening
        spectrum = self._spectrum(samples)
        if samples is not clean or notches.any():
            raw = self._spectrum(clean + window.removed())
            if misfit(raw, window.lag) < misfit(spectrum, window.lag) / 2:
                window.note_nothing_removed()
                return raw * whitening, whitening
        window.note_removed(clean - samples)
        weights = whitening * ~notches
        return spectrum * weights, weights

    def _spectrum(self, samples: Array) -> Array:
        return self._frame.all_bins.transform((samples - self._dc) * self._mixer)
