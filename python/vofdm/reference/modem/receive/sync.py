"""Confirms preambles by their known content, and measures their timing and carrier offset."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, phasor, power
from ..format.frame import COMB, Frame

# The signal then reaches the edge of the band. An offset past the usual needs more evidence.
_MAX_CFO, _USUAL_CFO = 0.1, 0.03
_UNUSUAL = 0.8
# How much of the power that noise would leave outside the prefix must be inside it.
_MIN_FOCUS = 0.35
# The share of the power that may be left out of the prefix, for the sake of centring the rest.
_TAIL = 0.002
# A signal in fewer bins than this has a smooth profile, which can pass for a focused one.
_MIN_BINS = 12


class Acquisition(NamedTuple):
    # Where the burst would start along a path in the middle of the delay profile.
    centre: int
    cfo: float
    # The share of the delay profile that lies within one prefix.
    focus: float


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
    return Acquisition(int(centre), float(cfo + shifts[best] / period), sums.max() / profile.sum())
