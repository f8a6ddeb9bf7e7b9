"""Looks for bursts of the paper's stages whose sizes are not known."""

from typing import NamedTuple

import numpy as np

from .. import limits
from ..chain.config import Config
from ..modem.burst_arrays import sync_bursts
from ..modem.stage_bursts import on_air
from ..reference.common.arrays import Array, power
from ..reference.modem.receive.acquire.confirmation import confirm_preamble
from ..reference.modem.stage_bursts.patterns import SCRAMBLED, Pattern

# N is a multiple of 32, and the preamble's period is 5N/16 samples.
_SIZE_STEP, _PERIOD_STEP = 32, 10
# More sizes find a weaker signal, and each costs a search of the excerpt.
_LAGS_TRIED = 4
# The share of the delay profile within the prefix. Lower takes other signals for ours.
_SURE_FOCUS = 0.85
# The least prefix that is assumed, in samples. More allows later echoes, and more false finds.
_ECHOES = 64


class StageBursts(NamedTuple):
    symbol_size: int
    mirrored: bool


def stage_bursts_in(excerpt: Array, backend: str) -> StageBursts | None:
    """Scrambled ones only: the others have the preamble of the modem's packets."""
    for size in _likely_sizes(excerpt):
        # The preamble depends on N alone. With a longer prefix, any preamble could pass for it.
        config = Config(size, 1, size // 4, min(max(size // 32, _ECHOES), size // 16))
        upright, mirrored = (_count(each, config, backend) for each in (excerpt, excerpt.conj()))
        if upright or mirrored:
            return StageBursts(size, mirrored > upright)
    return None


def _count(samples: Array, config: Config, backend: str) -> int:
    """Among so many sizes the sync's own test passes some other signals, so this one is harder."""
    sizes = on_air(config, 1)
    frames = [Pattern(sizes, 1, number).resources for number in SCRAMBLED]
    starts = (
        burst.offset + sizes.period for burst in sync_bursts(samples, config, 1, backend=backend)
    )
    preambles = [samples[start:][: sizes.fft_size] for start in starts if start >= 0]
    found = (confirm_preamble(frame, preamble) for preamble in preambles for frame in frames)
    return sum(each is not None and each.focus > _SURE_FOCUS for each in found)


def _likely_sizes(excerpt: Array) -> list[int]:
    """From the lags at which the samples repeat most, which are multiples of the period."""
    if not excerpt.size:
        return []
    spectrum = power(np.fft.fft(excerpt - excerpt.mean(), 1 << (2 * excerpt.size).bit_length()))
    sizes = np.arange(limits.MIN_PACKET_SYMBOL_SIZE, limits.MAX_PACKET_SYMBOL_SIZE + 1, _SIZE_STEP)
    periods = sizes // _SIZE_STEP * _PERIOD_STEP
    periods = periods[4 * periods < excerpt.size]
    repeats = abs(np.fft.ifft(spectrum))
    score = repeats[periods] + repeats[2 * periods] + repeats[3 * periods]
    return sizes[np.argsort(-score)[:_LAGS_TRIED]].tolist()
