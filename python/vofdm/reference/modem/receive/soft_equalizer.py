"""MMSE on what the beliefs leave unexplained, for a channel or a noise that changes in a symbol.

Echoes are short beside the time in which the channel changes. So each part of the symbol gets the
filter of a still channel, and the parts are faded into each other.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, power
from ..format.frame import Frame
from . import leakage
from .beliefs import Beliefs

# The share of the leakage that such a filter gets wrong.
_MISFIT = 0.05
# Noise this far over what is expected is a burst of it, which is then looked for in so many parts.
_BURST, _BURST_PARTS = 2.5, 8
# Single precision resolves no less noise than this, relative to the signal.
_MIN_NOISE = 1e-7


class Channel(NamedTuple):
    """One row a symbol."""

    responses: Array
    # The spectrum, less what the channel makes of the beliefs.
    unexplained: Array
    # That of the whole burst, and what each symbol has beyond it.
    noise_var: float
    extra_noise: Array


def equalize(frame: Frame, channel: Channel, beliefs: Beliefs) -> tuple[Array, Array]:
    """Each point as the others and the channel show it, and the variance of that, by slot."""
    size, orders = frame.numerology.block_size, channel.responses.shape[1]
    expected = beliefs.variances.mean(axis=1) * power(channel.responses).sum(axis=1).mean(axis=1)
    bursts = channel.extra_noise > (_BURST - 1) * (expected + channel.noise_var)
    counts = np.maximum(2 * orders - 1, bursts * _BURST_PARTS)
    seen, variances = np.empty_like(beliefs.means), np.empty_like(beliefs.variances)
    neighbours = leakage.from_neighbours(beliefs.variances)
    leaking = leakage.leaking_power(channel.responses)
    for symbol, count in enumerate(counts):
        own, around = np.tile(beliefs.variances[symbol], size), np.tile(neighbours[symbol], size)
        times = leakage.middles(count)
        responses = leakage.polynomials(orders, times).T @ channel.responses[symbol]
        levels, parts = power(responses), channel.unexplained[[symbol]]
        noise = np.full((count, 1), channel.noise_var + channel.extra_noise[symbol])
        if count > 1:
            samples = leakage.middles(frame.all_bins.size)
            fades = np.array([np.interp(samples, times, row) for row in np.eye(count)])
            parts = leakage.windowed(frame, parts, fades)[0]
            if bursts[symbol]:
                heard = power(parts).mean(axis=1) / power(fades).mean(axis=1)
                more = heard - _BURST * (expected[symbol] + channel.noise_var)
                noise[:, 0] = np.where(
                    more > 0, heard, channel.noise_var + 0.01 * more.max().clip(0)
                )
        misfit = np.maximum(around - own, 0) + _MISFIT * around
        noise = noise + leaking[symbol] * misfit + _MIN_NOISE
        inverse = 1 / (own * levels + noise)
        filtered = (parts * responses.conj() * inverse).sum(axis=0)
        gain, rest = (
            (each * inverse).reshape(count * size, -1).mean(axis=0) for each in (levels, noise)
        )
        gain += 1e-12
        seen[symbol] = beliefs.means[symbol] + beliefs.rotation.to_blocks(filtered) / gain[:, None]
        variances[symbol] = rest / gain
    return seen.reshape(-1, size), variances.ravel()
