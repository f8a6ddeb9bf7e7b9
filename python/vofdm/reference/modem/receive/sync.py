"""Finds bursts: by the preamble's repetition first, then by its known content."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import COMB, PREAMBLE_PERIODS, Frame

# The search takes the stream in slices, this many to a period of the preamble.
SLICES = 10
_WINDOW = (PREAMBLE_PERIODS - 1) * SLICES
# A score must pass six times what noise gives, within these bounds. Pilots repeat a little too.
_THRESHOLDS = (0.16, 0.25)
# A period after its peak, a preamble's score has fallen by a quarter. A tone's has not.
_MIN_FALL = 0.12
# The signal then reaches the edge of the band. An offset past the usual needs more evidence.
_MAX_CFO, _USUAL_CFO = 0.1, 0.03
_UNUSUAL = 0.8
# How much of the power that noise would leave outside the prefix must be inside it.
_MIN_FOCUS = 0.35
# The share of the power that may be left out of the prefix, for the sake of centring the rest.
_TAIL = 0.002
# A signal in fewer bins than this has a smooth profile, which can pass for a focused one.
_MIN_BINS = 12
# A sample this many times the median distance from the other periods does not repeat.
_OUTVOTED = 30
_SAMPLED = 4
# Noise has a quarter of its power on the preamble's bins, and a tone is on one at most.
_ON_BINS, _LINES = 0.6, 1.5


class PreambleSearch:
    """Scores how well the latest five periods repeat, and reports the peaks.

    Each slice has its own mean taken off and its own power divided out. So DC, the level,
    and whatever came before play no part, and nothing has to settle.
    """

    def __init__(self, fft_size: int) -> None:
        self._threshold = np.clip(6 / math.sqrt(fft_size), *_THRESHOLDS)
        self._matches = np.zeros(_WINDOW + 2 * SLICES - 1, complex)

    def advance(self, slices: Array) -> Array:
        """Take the last period again and then new slices, one a row.

        Returns the new slices that lie one period past the end of a preamble.
        """
        centred = slices - slices.mean(axis=1, keepdims=True)
        energy = power(centred).sum(axis=1)
        # What is left of pure DC is rounding, and that repeats too.
        energy[energy <= 1e-5 * power(slices).sum(axis=1)] = np.inf
        matches = np.sum(centred[SLICES:] * centred[:-SLICES].conj(), axis=1)
        matches = np.append(self._matches, matches / np.sqrt(energy[SLICES:] * energy[:-SLICES]))
        self._matches = matches[-self._matches.size :]

        score = np.abs(np.convolve(matches, np.ones(_WINDOW) / _WINDOW, "valid"))
        around = np.lib.stride_tricks.sliding_window_view(score, 2 * SLICES + 1)
        peak = around[:, SLICES]
        fallen = around[:, -1] < (1 - _MIN_FALL) * peak
        return np.flatnonzero((peak > self._threshold) & fallen & (around.argmax(axis=1) == SLICES))


class Acquisition(NamedTuple):
    # Where the burst would start along a path in the middle of the delay profile.
    centre: int
    cfo: float


def impulse_response(frame: Frame, response: Array) -> Array:
    """From H on the preamble's bins. The taper keeps sidelobes from posing as paths."""
    taper = np.hanning(response.size + 2)[1:-1]
    return frame.preamble_bins.adjoint(response * taper / taper.sum())


def acquire(frame: Frame, samples: Array) -> Acquisition | None:
    """Confirm a preamble thought to start half a period before the four in `samples`."""
    period, prefix = frame.numerology.period, frame.numerology.cp_len
    periods = samples.reshape(COMB, period)
    centred = periods - periods.mean(axis=1, keepdims=True)
    cfo = np.angle(np.vdot(centred[:-1], centred[1:])) / (2 * np.pi * period)
    steady = (samples - samples.mean()) * phasor(-cfo * np.arange(samples.size))
    spectrum = np.fft.fft(steady.reshape(COMB, period).sum(axis=0))

    # The repetition gives the offset only modulo a bin. Neighbouring bins see nearly the
    # same channel, so their products find the rest.
    reach = round(_MAX_CFO * period)
    shifts = np.arange(-reach, reach + 1)
    responses = spectrum[frame.preamble_bins.index + shifts[:, None]] * frame.preamble.conj()
    scores = np.abs(np.sum(responses[:, 1:] * responses[:, :-1].conj(), axis=1))
    best = np.argmax(scores * np.where(abs(shifts) > math.ceil(_USUAL_CFO * period), _UNUSUAL, 1))

    level = power(responses[best])
    if not level.sum() ** 2 > _MIN_BINS * level @ level:
        return None
    profile = power(impulse_response(frame, responses[best]))
    sums = np.convolve(np.append(profile, profile[: prefix - 1]), np.ones(prefix), "valid")
    if not sums.max() > (_MIN_FOCUS + (1 - _MIN_FOCUS) * prefix / period) * profile.sum():
        return None
    # Centre the whole profile in the prefix, and not its strongest path.
    first = int(np.argmax(sums))
    inside = np.roll(profile, -first)[:prefix]
    floor = min(15 * np.sort(profile)[period // 2], inside.max() / 2)
    paths = np.flatnonzero(inside > max(floor, 1e-3 * inside.max()))
    lead = prefix // 2 - (paths[0] + paths[-1]) // 2
    # A room's echoes die away under that floor. They get the prefix that they need.
    scatter = 3 * np.sort(profile)[period // 2] * math.sqrt(2)
    while lead > 0 and sums[first] - sums[first - lead] > _TAIL * sums[first] + scatter * lead**0.5:
        lead -= 1
    centre = (first - lead + prefix // 2) % period - period
    return Acquisition(int(centre), float(cfo + shifts[best] / period))


def repaired(samples: Array, cfo: float) -> tuple[Array, float]:
    """Four periods, where the others outvote any sample that does not repeat, and their offset.

    That mends impulses, and the first samples of a burst while an AGC settles.
    """
    mean, turn = samples.mean(), phasor(cfo * np.arange(samples.size))
    periods = ((samples - mean) * turn.conj()).reshape(COMB, -1)
    parts = periods.view(float)
    middle = ((parts.sum(axis=0) - parts.max(axis=0) - parts.min(axis=0)) / 2).view(complex)
    distance = power(periods - middle)
    some = np.sort(distance.ravel()[::_SAMPLED])
    odd = distance > max(_OUTVOTED * some[some.size // 2], 1e-3 * power(middle).mean())
    if not odd.any():
        return samples, cfo
    periods = np.where(odd, middle, periods)
    cfo += np.angle(np.vdot(periods[:-1], periods[1:])) / (2 * np.pi * middle.size)
    return periods.ravel() * turn + mean, cfo


def is_preamble(frame: Frame, samples: Array, cfo: float) -> bool:
    """Whether they lie on several of the preamble's bins, and little between."""
    level = power(frame.all_bins.transform(samples * phasor(-cfo * np.arange(samples.size))))
    lines = level[::COMB]
    return bool(lines.sum() > _ON_BINS * level.sum() and lines.sum() ** 2 > _LINES * lines @ lines)
