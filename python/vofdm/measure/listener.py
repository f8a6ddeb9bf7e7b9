"""Finds a probe's bursts in a stream, and tells which of them each is."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..chain.config_text import config_settings
from ..diagnose.advice import faults, modem_preset_in, no_signal
from ..diagnose.compression import Compression
from ..diagnose.stage_search import stage_bursts_in
from ..diagnose.survey import Survey
from ..modem.burst_arrays import Burst, BurstFinder
from ..modem.stage_bursts import on_air
from ..reference.common.arrays import Array, power
from ..reference.modem.stage_bursts.sounding import focus, least_squares, unexplained
from ..streams.antennas import in_step
from ..streams.recordings import Source
from .model_check import ModelCheck
from .probe import NUM_BURSTS, SYMBOLS_PER_BURST, Probe

# In standard deviations of `focus`, a match. Lower knows weaker bursts, and mistakes others.
_SURE = 8
# A symbol with less than this share of the usual focus has lost samples, as in an overflow.
_WHOLE = 0.4
# A live probe that has been silent for so long has ended.
_SILENCE_SECONDS = 3
# Bursts of one antenna that wait for the others. A chunk of samples holds fewer.
_MAX_WAITING = 1024
# The first bursts wait until there are so many to compare them with.
_FIRST_BURSTS = 8


class ProbeBurst(NamedTuple):
    """A whole burst, scaled so that its signal has unit power. `noise_var` is then 1 / SNR."""

    number: int
    symbols: Array
    noise_var: float
    cfo: float
    response: Array  # H on the N bins, from the known symbols
    weights: Array  # how much less noise each of those has than a bin
    unexplained: Array  # as in `sounding`


class ProbeListener:
    """`lost` counts the bursts missing between those heard, by their numbers.

    `left_out` counts those that were heard, but are damaged or fail the `checks` of an antenna.
    """

    def __init__(self, probe: Probe, source: Source, swap_iq: bool) -> None:
        self._probe, self._source, self._swap_iq = probe, source, swap_iq
        self._finders = [
            BurstFinder(probe.config, SYMBOLS_PER_BURST, probe.backend) for _ in source.sides
        ]
        # The latest bursts of each antenna, with their offsets, until the others have them too.
        self._waiting: list[deque[tuple[int, ProbeBurst]]] = [
            deque(maxlen=_MAX_WAITING) for _ in source.sides
        ]
        self._has_heard = [False] * len(source.sides)
        config = probe.config
        self._survey = Survey()
        self.compression = Compression(on_air(config, SYMBOLS_PER_BURST), SYMBOLS_PER_BURST)
        self.checks = [ModelCheck() for _ in source.sides]
        # Pilots say nothing of which burst it is.
        self._is_data = np.arange(config.symbol_size) % (config.num_blocks // config.num_pilots) > 0
        self._openings = np.array(
            [self._spectra(probe.symbols(n)[0]) * self._is_data for n in range(NUM_BURSTS)]
        )
        self._last: int | None = None
        self.lost = self.left_out = self._unrelated = 0

    def bursts(self, timeout: float, live: bool) -> Iterator[list[ProbeBurst]]:
        """Each that all antennas heard, as each of them did, and that the model explains."""
        noted = map(self._noted, self._heard(timeout, live))
        for heard in itertools.chain(list(itertools.islice(noted, _FIRST_BURSTS)), noted):
            pairs = zip(self.checks, heard, strict=True)
            if all(check.passes(own.unexplained, own.noise_var) for check, own in pairs):
                yield heard
            else:
                self.left_out, self.lost = self.left_out + 1, self.lost + 1

    def _noted(self, heard: list[ProbeBurst]) -> list[ProbeBurst]:
        for check, own in zip(self.checks, heard, strict=True):
            check.add(own.unexplained, own.noise_var)
        return heard

    def _heard(self, timeout: float, live: bool) -> Iterator[list[ProbeBurst]]:
        start = heard_at = time.monotonic()
        for chunk in in_step(self._source.sides):
            samples = chunk.conj() if self._swap_iq else chunk
            self.compression.push(samples[0])
            if self._last is None:
                self._survey.add(samples[0])
            for heard in self._matched(
                [finder.push(row) for finder, row in zip(self._finders, samples, strict=True)]
            ):
                yield heard
                heard_at = time.monotonic()
            now = time.monotonic()
            ended = live and self._last is not None and now - heard_at > _SILENCE_SECONDS
            if ended or now - start > timeout:
                break
        yield from self._matched([finder.flush() for finder in self._finders])

    def diagnosis(self) -> str:
        """Why there is nothing to measure."""
        if not self._survey.samples:
            return "the source is empty"
        about = self._source.description
        findings = (self._cause(), faults(self._survey, about))
        return "; also ".join(filter(None, findings))

    def _cause(self) -> str:
        config, backend, excerpt = self._probe.config, self._probe.backend, self._survey.excerpt()
        if self._last is not None and not self.left_out:
            return "it holds no whole burst of both V-OFDM and OFDM; record for longer"
        if self.left_out:
            return (
                f"{self.left_out} bursts are damaged; look for overflows and an AGC, "
                "or raise the SNR"
            )
        if any(self._has_heard):
            return (
                "no burst of it reached all the antennas; check their cables, or lower `antennas`"
            )
        if preset := modem_preset_in(excerpt, backend):
            return f"it holds packets of the modem, preset {preset}; use vofdm rx"
        mend = "give the sizes with which the probe was sent"
        found = stage_bursts_in(excerpt, backend)
        if found and found.mirrored:
            return "its spectrum has I and Q swapped; add or remove swap_iq"
        if found and found.symbol_size != config.symbol_size:
            sizes = f"L·M = {found.symbol_size}, and not {config.symbol_size}"
            return f"its symbols have other sizes: {sizes}; {mend}"
        if found or self._unrelated:
            return f"its bursts are not a probe of the sizes {config_settings(config)}; {mend}"
        return no_signal(self._survey, self._source.description)

    def _matched(self, found: list[list[Burst]]) -> Iterator[list[ProbeBurst]]:
        """From each antenna's new bursts."""
        for antenna, bursts in enumerate(found):
            for burst in bursts:
                if heard := self._recognise(burst):
                    self._waiting[antenna].append((burst.offset, heard))
                    self._has_heard[antenna] = True
                    if antenna == 0:
                        self.compression.note_burst(burst.offset, burst.cfo)
        while all(self._waiting):
            offsets = [each[0][0] for each in self._waiting]
            if max(offsets) - min(offsets) > self._probe.config.symbol_size:
                self._waiting[offsets.index(min(offsets))].popleft()  # another antenna missed it
                continue
            together = [each.popleft()[1] for each in self._waiting]
            if self._last is not None:
                self.lost += (together[0].number - self._last - 1) % NUM_BURSTS
            self._last = together[0].number
            yield together

    def _recognise(self, burst: Burst) -> ProbeBurst | None:
        spectra, span = self._spectra(burst.symbols), self._probe.config.cp_len + 1
        matches = focus(spectra[0], self._openings, span)
        number = int(np.argmax(matches))
        if not matches[number] > _SURE:
            self._unrelated += 1
            return None
        known = self._spectra(self._probe.symbols(number))
        each = focus(spectra, known * self._is_data, span)
        if not each.min() > max(_SURE / 2, _WHOLE * np.median(each)):
            self.left_out += 1
            return None
        noise_var = 10 ** (-burst.snr_db / 10)
        scale = np.sqrt((power(known).mean() + noise_var) / power(spectra).mean())
        channel = least_squares(scale * spectra, known)
        rest = unexplained(scale * spectra, known)
        return ProbeBurst(number, scale * burst.symbols, noise_var, burst.cfo, *channel, rest)

    def _spectra(self, symbols: Array) -> Array:
        return np.fft.fft(symbols[..., self._probe.config.cp_len :], norm="ortho")
