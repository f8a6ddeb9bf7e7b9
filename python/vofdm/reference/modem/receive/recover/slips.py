"""Mends samples that a driver dropped, repeated or filled with silence within a burst.

`symbol_timing` shows between which two symbols the timing jumps, and by how much. The very sample
is a change point: the n that best splits the pilots' waveform p into its two timings,

    n = argmax G(p_before, m < n) + G(p_after, m ≥ n),    G = |Σ y[m]·conj(p[m])|² / (σ²·Σ |p[m]|²)

Zeros then stand for the dropped samples, and the code makes up for them.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid
from ..track.received_burst import Branch
from .symbol_timing import find_symbols, pilot_waveform

# The longest slip, unless half a symbol is more. Each symbol of it costs two more decodings.
MAX_SLIP = 1100
# Under this share of the mean power, extra samples are an underflow's silence. Less needs more SNR.
_SILENT = 0.6


class Slip(NamedTuple):
    # In the samples as they were received.
    position: int
    # How many; negative if they were repeated.
    dropped: int
    # What the later samples are multiplied by. A sound card's slip turns the carrier.
    rotation: complex


def find_slips(resources: ResourceGrid, samples: Array, branch: Branch, drift: float) -> list[Slip]:
    """`samples` begin with the preamble. Each count is within half a symbol."""
    sizes, length = resources.numerology, resources.numerology.symbol_samples
    tuned = samples * phasor(-branch.cfo * np.arange(samples.size))
    tuned /= np.sqrt(power(tuned).mean() + 1e-60)
    steps = np.rint(np.arange(1, len(branch.symbols) + 1) * length * (1 + drift)).astype(int)
    starts = sizes.period + steps - sizes.cp_len // 2
    timing = find_symbols(resources, tuned, starts, branch.training.taps)
    starts += timing.offsets
    body = pilot_waveform(resources, branch.preamble.response)
    waveform = body[(np.arange(length) - sizes.cp_len // 2) % sizes.fft_size]

    slips = []
    for pair in _jumps(timing.offsets):
        position, rotation = _locate(tuned, waveform, starts[pair], timing.prefix_scores[pair])
        count = int(timing.offsets[pair[0]] - timing.offsets[pair[1]])
        if count := (count + length // 2) % length - length // 2:
            slips.append(Slip(position, count, rotation))
    return slips


def possible_counts(resources: ResourceGrid, count: int) -> list[int]:
    """Those that look like this one, as they differ by whole symbols. The smallest come first."""
    length = resources.numerology.symbol_samples
    most = max(MAX_SLIP, length // 2)
    return sorted(range((count + most) % length - most, most + 1, length), key=abs)


def mend(samples: Array, slips: list[Slip], cfo: float) -> Array:
    heard = samples
    for position, count, rotation in reversed(slips):
        repeated = max(-count, 0)
        cut = _first_extra(heard, position, repeated)
        later = samples[cut + repeated :] * rotation * phasor(cfo * count)
        samples = np.concatenate([samples[:cut], np.zeros(max(count, 0)), later])
    return samples


def _first_extra(samples: Array, position: int, count: int) -> int:
    """Where to cut so many samples out: at the silence near `position`, if there is one.

    Any cut within a repeated stretch is right, so then its middle is the safest.
    """
    first = max(position - count - MAX_SLIP, 0)
    near = power(samples[first : position + count + MAX_SLIP])
    if 0 < count < near.size:
        running = np.append(0, np.cumsum(near))
        energies = running[count:] - running[:-count]
        if energies.min() < _SILENT * count * near.mean():
            return first + int(energies.argmin())
    return position - count // 2


def _jumps(offsets: Array) -> list[list[int]]:
    """The symbols before and after each. A broken symbol fits nowhere, so jumps in a row merge."""
    pairs: list[list[int]] = []
    for symbol in np.flatnonzero(abs(np.diff(offsets)) > 1).tolist():
        if pairs and pairs[-1][1] == symbol:
            pairs[-1][1] += 1
        else:
            pairs.append([symbol, symbol + 1])
    return pairs


def _locate(
    tuned: Array, waveform: Array, starts: Array, prefix_scores: Array
) -> tuple[int, complex]:
    """The position and the rotation of a slip within or between two symbols, given their `starts`.

    A symbol that the slip leaves whole adds its prefix's score.
    """
    length = waveform.size
    span = np.arange(starts[0] - length // 2, min(starts[1] + length * 3 // 2, tuned.size))
    if span.size == 0:
        return tuned.size, 1
    before, after = (waveform[(span - start) % length] for start in starts)
    sum_before = np.cumsum(tuned[span] * before.conj())
    sum_after = np.cumsum((tuned[span] * after.conj())[::-1])[::-1]
    scores = power(sum_before) / (np.cumsum(power(before)) + 1e-30)
    scores += power(sum_after) / (np.cumsum(power(after)[::-1])[::-1] + 1e-30)
    scores /= power(tuned[span]).mean() + 1e-30
    scores += prefix_scores[0] * (span >= starts[0] + length) + prefix_scores[1] * (
        span <= starts[1]
    )
    best = np.argmax(np.where((span >= starts[0]) & (span < starts[1] + length), scores, 0))
    return int(span[best]), np.exp(1j * np.angle(sum_before[best] * sum_after[best].conj()))
