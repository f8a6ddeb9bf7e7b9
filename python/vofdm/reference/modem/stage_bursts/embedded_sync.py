"""A radio's samples to symbols with an embedded pilot, from the bursts of `embedded_framer.py`."""

from __future__ import annotations

import math

import numpy as np

from ...chain.config import Config
from ...common.arrays import Array, phasor, power
from ..format.resource_grid import PREAMBLE_PERIODS, RMS
from ..receive.acquire.scanner import Acquisition, Scanner
from ..receive.track.received_burst import Branch
from ..receive.track.tracker import start_tracking
from .embedded_framer import EmbeddedSizes
from .sync import CarriedSymbol, snr_to_interrupt

# Periods by which the search may miss the preamble's end. More delay each burst.
_MOST_SLIP = 3
# A delay profile's peak over its mean, less the ln(period) that noise has. Lower lets text pass.
_MIN_SHARPNESS = 4
# The periods before a preamble that give the DC, if they have less than that share of its power.
_QUIET_PERIODS, _QUIET = 2, 0.25
# Samples on each side of a symbol, beyond the timing search, in which the resampling rings out.
_MARGIN = 16
# Samples by which the timing may differ from the preamble's, beyond the guard.
_SLACK = 3
# The pulses' power is taken so many times a sample, and its timing searched in so many steps.
_FOLD, _STEPS = 4, 32
# The share of the pulse that may lie past the guard, for the sake of having the rest in its middle.
_SPILL = 0.003
# The share of each symbol's timing error that moves the next search. More follows a worse clock.
_FOLLOW = 0.25


class EmbeddedSync:
    """Gives back the symbols of each burst, with their paths within the pilot's guard."""

    def __init__(self, config: Config, num_symbols: int) -> None:
        self._config, self._num_symbols = config, num_symbols
        self._sizes = EmbeddedSizes(config, num_symbols)
        self._scanner = Scanner(self._sizes.preamble, more_periods=3 * _MOST_SLIP + _QUIET_PERIODS)
        self._reader: _Reader | None = None

    def push(self, samples: Array) -> list[CarriedSymbol]:
        """The symbols that are ready."""
        scanner, stream, symbols = self._scanner, self._scanner.stream, []
        period = self._sizes.preamble.numerology.period
        while samples.size:
            samples = samples[scanner.feed(samples) :]
            while True:
                if reader := self._reader:
                    # Data that repeat have lines in their spectrum, so nothing is taken out.
                    span = (reader.end, stream.received - reader.end)
                    symbols += reader.push(stream.take(*span) + stream.removed(*span))
                    self._reader = None if reader.index == self._num_symbols else reader
                if scanner.next_candidate + (_MOST_SLIP + 2) * period > stream.end:
                    break
                self._reader = self._acquire() or self._reader
        return symbols

    def _acquire(self) -> _Reader | None:
        scanner, preamble = self._scanner, self._sizes.preamble
        candidate, period = scanner.take_candidate(), preamble.numerology.period
        tries = (scanner.acquire(preamble, candidate + slip * period) for slip in (0, 1, -1))
        if not (rough := next(filter(None, tries), None)):
            return None
        if (slip := self._slip(rough)) is None:
            return None
        found = rough._replace(start=rough.start + slip, drift=0.0)
        tracker = start_tracking(preamble, scanner.stream, found)
        least = snr_to_interrupt(self._reader.snr_db) if self._reader else -math.inf
        if not tracker or not tracker.branch.snr_db > least:
            return None
        # A preamble that moves leaks into its own DC, so a quiet time before it is better.
        before = scanner.stream.take(
            found.start - (1 + _QUIET_PERIODS) * period, _QUIET_PERIODS * period
        )
        is_quiet = before.any() and before.var() < _QUIET * (RMS * tracker.branch.gain) ** 2
        dc = before.mean() if is_quiet else tracker.dc
        return _Reader(self._config, self._num_symbols, self._sizes, found, tracker.branch, dc)

    def _slip(self, found: Acquisition) -> int | None:
        """By how many samples the search was before the strongest path, if this is a preamble.

        Shifts blur its peak. But one period is too short for them, and has a sharp delay profile.
        """
        preamble, count = self._sizes.preamble, PREAMBLE_PERIODS + 2 * _MOST_SLIP
        period, prefix = preamble.numerology.period, preamble.numerology.cp_len
        first = found.start + prefix // 2 - (1 + _MOST_SLIP) * period
        samples = self._scanner.stream.take(first, count * period).reshape(count, period)
        mixed = (samples - samples.mean()) * phasor(-found.cfo * np.arange(period))
        response = preamble.preamble_bins.transform(mixed) * preamble.preamble.conj()
        profiles = power(preamble.preamble_bins.adjoint(response))
        sharpness = profiles.max(axis=1) / (profiles.mean(axis=1) + 1e-30)
        means = np.convolve(sharpness, np.ones(PREAMBLE_PERIODS) / PREAMBLE_PERIODS, "valid")
        if not means.max() > math.log(period) + _MIN_SHARPNESS:
            return None
        first = int(means.argmax())
        delay = int(profiles[first : first + PREAMBLE_PERIODS].sum(axis=0).argmax())
        return (first - _MOST_SLIP) * period + (delay + period // 2) % period - period // 2


class _Reader:
    """`end` is the position after the samples that it has, and `index` that of the next symbol."""

    def __init__(
        self,
        config: Config,
        count: int,
        sizes: EmbeddedSizes,
        found: Acquisition,
        branch: Branch,
        dc: complex,
    ) -> None:
        self._config, self._count, self._sizes = config, count, sizes
        self._branch, self._dc, self.snr_db = branch, dc, branch.snr_db
        self._margin = 4 * math.ceil((config.guard + _SLACK + _MARGIN) / 4)
        self._held: Array = np.zeros(0, complex)
        self.end, self.index = found.start, 0
        # Where the next symbol would start, with its strongest path in the middle of the guard.
        short = sizes.preamble.numerology
        arrival = found.start + short.cp_len // 2 + short.fft_size + sizes.prefix
        self._start = arrival - 1.25 * config.guard / 2

    def push(self, samples: Array) -> list[CarriedSymbol]:
        self._held, self.end = np.append(self._held, samples), self.end + samples.size
        length, symbols = self._sizes.fft_size + 5 * self._margin // 2, []
        while self.index < self._count:
            first = round(self._start) - 5 * self._margin // 4
            if first + length > self.end:
                break
            self._held = self._held[first - self.end :]
            symbols.append(self._symbol(self._held[:length]))
        return symbols

    def _symbol(self, samples: Array) -> CarriedSymbol:
        config, branch, margin = self._config, self._branch, self._margin
        size = config.symbol_size + 2 * margin
        mixer = phasor(-branch.cfo * np.arange(samples.size)) / (RMS * branch.gain)
        # Shifts carry the outer bins past the band. At the stages' rate those wrap round.
        reach = size // 2 + min(size // (2 * config.block_size) + 4, size // 8 - 1)
        bins = np.arange(-reach, reach)
        spectrum = np.fft.fft((samples - self._dc) * mixer, norm="forward")[bins]

        fine = _sampled(spectrum, bins, _FOLD * size)[_FOLD * margin : -_FOLD * margin]
        lag = _lag_of_pulses(power(fine).reshape(config.num_blocks, -1).mean(axis=0), config)
        body = _sampled(spectrum * phasor(bins * lag / size), bins, size)[margin:-margin]
        error = round(self._start) + 1.25 * lag - self._start
        self._start += self._sizes.prefix + self._sizes.fft_size + _FOLLOW * error
        self.index += 1
        whole = np.append(body[body.size - config.cp_len :], body).astype(np.complex64)
        snr_db = self.snr_db + 10 * math.log10(1.25)
        return CarriedSymbol(self.index - 1, whole, branch.origin, snr_db, branch.cfo, False)


def _sampled(spectrum: Array, bins: Array, size: int) -> Array:
    folded = np.zeros(size, complex)
    np.add.at(folded, bins % size, spectrum)
    return np.fft.ifft(folded, norm="forward")


def _lag_of_pulses(profile: Array, config: Config) -> float:
    """By how many samples the paths are late, from the mean power over a block's M places.

    The strongest pulse goes onto a whole sample, so that it leaks no data into the guard. Of the
    places there that keep the other pulses within the guard, it takes the middle one.
    """
    count, guard = _STEPS * config.block_size, config.guard
    fine = np.fft.irfft(np.fft.rfft(profile), count)
    near = _STEPS * (config.num_pilots // 2) + np.arange(
        -_STEPS * _SLACK, _STEPS * (guard + _SLACK)
    )
    peak = near[np.argmax(fine[near % count])]
    levels = fine[(peak + _STEPS * np.arange(-guard, guard + 1)) % count]
    held = np.convolve(levels, np.ones(guard + 1), "valid")
    good = np.flatnonzero(held >= (1 - _SPILL) * held.max() - max(fine.min(), 0))
    delay = guard - good[good.size // 2]
    return float(peak / _STEPS - config.num_pilots // 2 - delay)
