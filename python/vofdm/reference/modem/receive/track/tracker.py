"""Reads one burst on one antenna: the preamble first, then each symbol as it arrives."""

import math

from ....common.arrays import Array, power
from ...format.resource_grid import RMS, ResourceGrid
from ..acquire.scanner import Acquisition
from ..clean.impulses import blank_impulses
from ..clean.stream import Stream
from .alignment import Alignment, align, corrected
from .delay_lock import DelayLock
from .demodulator import Demodulator
from .phase_tracker import PhaseTracker
from .pilot_channel import Change, PilotChannel
from .preamble_repair import is_part_of_preamble, replace_outliers, restore_start
from .received_burst import Branch, Symbol
from .training import train
from .window import Window

# Below this, a preamble is the remains of an interferer. Lower tries more headers in vain.
MIN_SNR_DB = -15
# The share of a channel that changes in a symbol, if it moves. Lower takes the slower way sooner.
_MOVING = 0.02
# How much of that share is remembered a symbol later. More bridges longer lulls in the motion.
_MOTION_MEMORY = 0.9
# Removed power, over the signal's, that is reported. Lower would report the signal's own peaks.
_MIN_INTERFERENCE = 0.05
# Under this share of the DC, an input is constant, and what is left of it is rounding.
_ROUNDING = 1e-5


class Tracker:
    """`window` is on the next symbol, and `branch` is what was read so far."""

    def __init__(self, resources: ResourceGrid, stream: Stream, acquisition: Acquisition) -> None:
        self._resources = resources
        self.window = Window(resources, stream, acquisition)
        self._delay_lock = DelayLock(resources.pilot_bins)
        self._motion = 0.0
        self._assumed_moving: bool | None = None
        self._removed_power = 0.0  # summed over the preamble and the symbols

        samples, cfo, restored = self._repaired_preamble(acquisition.cfo)
        self._demodulator = Demodulator(resources, samples, cfo)
        self._carrier = PhaseTracker(cfo, acquisition.drift)
        notches = self._notches()
        if restored:
            notches[:] = False
        origin = acquisition.start - resources.numerology.period
        self.branch = self._train(origin, samples, notches)
        self.window.advance()

    @property
    def dc(self) -> complex:
        return complex(self._demodulator.dc)

    def assume_motion(self, moving: bool) -> None:
        """From now on, whatever the pilots show."""
        self._assumed_moving = moving

    def read_symbol(self) -> None:
        """Add the next symbol to the branch."""
        resources, channel, branch = self._resources, self._channel, self.branch
        spectrum, whitening = self._whitened_spectrum()
        lag = self._follow_pilots(channel.pilots_of(spectrum), whitening)
        spectrum = corrected(
            spectrum, resources.all_bins.frequencies, self._carrier.correction, lag
        )

        residual = channel.pilots_of(spectrum) - channel.expected_pilots(whitening)
        noise_var = max(branch.training.noise_var, power(residual).mean() * resources.pilot_gain**2)
        branch.symbols.append(Symbol(spectrum, channel.response * whitening, noise_var, whitening))
        branch.interference_db = self._interference_db()
        self.window.advance()

    def spectrum(self, cleaned: bool) -> Array:
        """The next symbol's, with or without what the stream took for interferers."""
        samples = self.window.clean()
        if not cleaned:
            samples = samples + self.window.removed()
        return self._demodulator.spectrum(samples)

    def pass_through(self, spectrum: Array, alignment: Alignment | None) -> Array:
        """Correct a symbol that has other pilots than ours, by their `alignment` if any."""
        self._steer(alignment)
        frequencies = self._resources.all_bins.frequencies
        spectrum = corrected(spectrum, frequencies, self._carrier.correction, self.window.lag)
        self.window.advance()
        return spectrum

    def _repaired_preamble(self, cfo: float) -> tuple[Array, float, bool]:
        """Its samples, their carrier offset, and whether the excision was undone."""
        clean, removed = self.window.clean(), self.window.removed()
        restored = is_part_of_preamble(self._resources, removed, cfo)
        heard = clean + removed if restored else clean
        whole = restore_start(heard, cfo)
        samples, cfo = replace_outliers(whole, cfo)
        self._removed_power += self.window.removed_power(
            clean - samples if whole is heard else 0 * clean
        )
        return samples, cfo, restored

    def _train(self, origin: int, samples: Array, notches: Array) -> Branch:
        demodulator = self._demodulator
        spectrum = demodulator.spectrum(samples)
        training = train(self._resources, spectrum, *demodulator.dc_spectrum(), notches)
        demodulator.dc -= training.signal_mean
        self._channel = PilotChannel(self._resources, training)

        response, whitening = self._channel.response, training.whitening * ~notches
        spectrum = demodulator.spectrum(samples) * whitening
        snr = power(response).sum() / self._resources.numerology.fft_size / training.noise_var
        snr *= demodulator.level > _ROUNDING * abs(demodulator.dc)
        return Branch(
            origin=origin,
            cfo=demodulator.cfo,
            preamble=Symbol(spectrum, response * whitening, training.noise_var, whitening),
            training=training,
            gain=demodulator.level / RMS,
            snr_db=10 * math.log10(snr + 1e-30),
        )

    def _whitened_spectrum(self) -> tuple[Array, Array]:
        """The next symbol's, and the factors that whitened it.

        A symbol can have peaks of its own, in time or in frequency. So where any was taken out,
        the pilots say whether that was for the better.
        """
        clean, notches = self.window.clean(), self._notches()
        blanked = blank_impulses(clean)
        spectrum = self._demodulator.spectrum(blanked)
        whitening = self.branch.training.whitening
        if blanked is not clean or notches.any():
            raw = self.spectrum(cleaned=False)
            if self._pilot_residual(raw) < self._pilot_residual(spectrum) / 2:
                return raw * whitening, whitening
        self._removed_power += self.window.removed_power(clean - blanked)
        whitening = whitening * ~notches
        return spectrum * whitening, whitening

    def _follow_pilots(self, pilots: Array, whitening: Array) -> float:
        """Update the carrier, the timing and the taps. Returns this symbol's lag."""
        frequencies = self._resources.pilot_bins.frequencies
        expected = self._channel.expected_pilots(whitening)
        alignment = align(frequencies, pilots, expected, self.window.lag)
        aligned = corrected(pilots, frequencies, alignment.phase, alignment.lag)
        change = self._channel.find_change(aligned - expected)

        self._motion = max(change.share, _MOTION_MEMORY * self._motion)
        if self._is_moving():
            self.branch.moving = True
            lag = self.window.lag
            change = self._follow_moving_channel(pilots, whitening)
        else:
            lag = alignment.lag
            self._steer(alignment)
        if alignment.locked:
            self._channel.apply(change)
        return lag

    def _is_moving(self) -> bool:
        if self._assumed_moving is not None:
            return self._assumed_moving
        return self._motion > _MOVING

    def _follow_moving_channel(self, pilots: Array, whitening: Array) -> Change:
        """The pilots' common phase and timing mean nothing here. Taking them off each symbol
        would only break up the smooth course of the paths."""
        channel, frequencies = self._channel, self._resources.pilot_bins.frequencies
        self._carrier.coast(self.window.step)
        pilots = corrected(pilots, frequencies, self._carrier.correction, self.window.lag)
        self.window.lag += self._delay_lock.update(pilots)
        channel.match_phase(pilots, channel.expected_pilots(whitening))
        return channel.find_change(pilots - channel.expected_pilots(whitening))

    def _steer(self, alignment: Alignment | None) -> None:
        """Without a lock, carrier and timing keep their course."""
        if alignment is None or not alignment.locked:
            self._carrier.coast(self.window.step)
            return
        self.window.lag = alignment.lag
        self._carrier.update(alignment.phase, self.window.step)
        self._demodulator.retune(self._carrier.cfo)

    def _pilot_residual(self, spectrum: Array) -> float:
        return self._channel.residual_energy(spectrum, self.window.lag)

    def _notches(self) -> Array:
        return self.window.notches(self._resources.all_bins.frequencies + self._demodulator.cfo)

    def _interference_db(self) -> float:
        mean_power = self._removed_power / (1 + len(self.branch.symbols))
        share = mean_power / self._demodulator.level**2
        return 10 * math.log10(share) if share > _MIN_INTERFERENCE else -math.inf


def start_tracking(
    resources: ResourceGrid, stream: Stream, acquisition: Acquisition
) -> Tracker | None:
    """None if no channel explains the preamble."""
    tracker = Tracker(resources, stream, acquisition)
    return tracker if tracker.branch.snr_db > MIN_SNR_DB else None
