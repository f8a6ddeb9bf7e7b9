"""Where each symbol really lies, found without regard to the tracker's timing.

Two things mark a symbol that is δ samples late. Its prefix repeats after F samples, which places
it roughly. Its pilots show the channel's delay profile, which places it exactly, but only up to
their own period. Both give a log-likelihood ratio:

    Λ[s, δ] = prefix·|ρ[s, δ]|² + Σ_d |e[s, δ + d]|²·γ[d] / (1 + γ[d])

ρ is the prefix's correlation coefficient, e the output of the pilots' matched filter over its
noise, and γ[d] the SNR of tap d in that. Viterbi's algorithm finds the likeliest δ of each symbol.
All symbols look alike here, so δ is known only up to their length T.
After van de Beek, Sandell and Börjesson, "ML estimation of time and frequency offset in OFDM
systems", 1997.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid

# What a jump in δ costs. Less finds slips in weaker bursts, and also where there are none.
_JUMP_COST = 20
# What a step of one sample costs, as a clock's error makes them. Less lets noise move the timing.
_STEP_COST = 3


class SymbolTiming(NamedTuple):
    # δ of each symbol, within ±T/2.
    offsets: Array
    # The prefix's part of Λ at that δ.
    prefix_scores: Array


def pilot_waveform(resources: ResourceGrid, response: Array | float) -> Array:
    """The F samples of a symbol that holds only its pilots, through that channel."""
    pilots = resources.with_pilots(np.zeros((1, resources.numerology.symbol_size), complex))[0]
    return resources.all_bins.adjoint(pilots * response)


def find_symbols(
    resources: ResourceGrid, samples: Array, starts: Array, taps: Array
) -> SymbolTiming:
    """From samples of unit power without a carrier offset, and the preamble's taps.

    `starts` are where the symbols would begin, along a path in the middle of the prefix.
    """
    length = resources.numerology.symbol_samples
    padded = np.pad(samples, (0, max(starts[-1] + 3 * length - samples.size, 0)))
    earliest = starts - length // 2
    prefixes = np.array([_prefix_scores(resources, padded[first:]) for first in earliest])
    pilots = np.array([_pilot_scores(resources, padded[first:], taps) for first in earliest])
    path = _likeliest_path(prefixes + pilots)
    return SymbolTiming(path - length // 2, prefixes[np.arange(path.size), path])


def _prefix_scores(resources: ResourceGrid, samples: Array) -> Array:
    """For a symbol that starts at each of the first T samples."""
    sizes = resources.numerology
    count = sizes.symbol_samples + sizes.cp_len - 1
    first, second = samples[:count], samples[sizes.fft_size :][:count]
    window = np.ones(sizes.cp_len)
    correlation = np.convolve(first.conj() * second, window, "valid")
    energy = np.convolve(power(first) + power(second), window, "valid") / 2
    return sizes.cp_len * power(correlation) / (energy**2 + 1e-12)


def _pilot_scores(resources: ResourceGrid, samples: Array, taps: Array) -> Array:
    """The same. Such a start is that of the earliest tap, too."""
    sizes = resources.numerology
    count = sizes.symbol_samples + taps.size - 1
    samples = samples[: count + sizes.fft_size - 1]
    known = pilot_waveform(resources, 1)
    matched = power(np.correlate(samples, known, "valid"))
    noise = power(known).sum() * (power(samples).mean() + 1e-12)
    snrs = (
        resources.pilots.size * resources.pilot_gain**2 * power(taps) / (power(taps).sum() + 1e-30)
    )
    return np.correlate(matched / noise, snrs / (1 + snrs), "valid")


def _likeliest_path(scores: Array) -> Array:
    """Through (symbols, T) of Λ, from δ = 0 in the preamble."""
    states = np.arange(scores.shape[1])
    totals = np.where(states == states.size // 2, 0.0, -np.inf)
    origins = []
    for row in scores:
        best = np.full(states.size, np.argmax(totals))
        sources = np.array([states, np.roll(states, 1), np.roll(states, -1), best])
        ways = totals[sources] - np.array([[0], [_STEP_COST], [_STEP_COST], [_JUMP_COST]])
        origins.append(sources[np.argmax(ways, axis=0), states])
        totals = ways.max(axis=0) + row
    path = [np.argmax(totals)]
    for origin in reversed(origins[1:]):
        path.append(origin[path[-1]])
    return np.array(path[::-1])
