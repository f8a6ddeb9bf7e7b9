"""Where the pilots go, eq. (13), and what they are, eq. (17).

Every (L/P)th block is a pilot. Least squares divides by its spectrum, so the design minimises the
noise gain, the mean of 1/|U_l·X_l|² over its M bins. That is 1 for a flat spectrum.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.arrays import Array, phasor, power
from ..common.random import Random
from .config import Config
from .transform import Rotation, rotate

# The largest M for which all 2^(M−1) sign patterns are tried. Each one more doubles the time.
_EXHAUSTIVE_UP_TO = 16
# The noise gain at which the greedy search stops. Lower gives better pilots, far more slowly.
_GOOD_GAIN = 1.9
# Gains this close are equal, so that rounding never decides between two patterns.
_TIE = 1e-9
# Groups of pilots that share a shortlist. More have shorter lists, but each costs a full search.
_MAX_GROUPS = 64


def data_blocks(num_blocks: int, num_pilots: int) -> Array:
    """The indices l that carry data."""
    index = np.arange(num_blocks)
    return index[index % (num_blocks // num_pilots) != 0] if num_pilots else index


def data_places(config: Config) -> tuple[Any, ...]:
    """The index that takes (..., L, M) to (..., *config.data_shape)."""
    if config.is_embedded:
        return ..., slice(config.num_pilots, None)
    return ..., data_blocks(config.num_blocks, config.num_pilots), slice(None)


class PilotLayout:
    """`pilots` is the (L, M) symbol without its data, and `is_data` says where those go.

    An embedded pilot has the first P places of every block. All their energy is in one impulse,
    in the middle place of block 0. In time that is a pulse of √P every M samples, amid zeros.
    """

    def __init__(self, config: Config, design: Callable[[int, int, str], Array]) -> None:
        count, shape = config.num_pilots, (config.num_blocks, config.block_size)
        self.pilots, self.is_data = np.zeros(shape, complex), np.zeros(shape, bool)
        if config.is_embedded:
            self.pilots[0, count // 2] = np.sqrt(count * config.num_blocks)
        elif count:
            known = design(config.block_size, count, config.pilot_kind)
            self.pilots[:: config.num_blocks // count] = known
        self._places = data_places(config)
        self.is_data[self._places] = True

    def insert(self, data: Array) -> Array:
        """(..., data shape) to (..., L, M)."""
        blocks = np.empty((*data.shape[:-2], *self.pilots.shape), data.dtype)
        blocks[...] = self.pilots
        blocks[self._places] = data
        return blocks


def insert_pilots(data: Array, pilots: Array) -> Array:
    """(L − P, M) data and (P, M) pilots to (L, M)."""
    if not len(pilots):
        return data
    runs = data.reshape(len(pilots), -1, pilots.shape[1])
    return np.concatenate([pilots[:, None], runs], axis=1).reshape(-1, pilots.shape[1])


def design_pilots(block_size: int, num_pilots: int, kind: str) -> Array:
    """(P, M) pilots. L plays no part, since U_l depends only on l/N = p/(MP)."""
    if not num_pilots:
        return np.zeros((0, block_size), complex)
    rotation = Rotation(num_pilots, block_size)
    # Both sign patterns of two points have a null in their spectrum, at or near p = 0.
    if kind == "flat" or block_size == 2:
        size = block_size * num_pilots
        index = np.arange(size)  # a Zadoff-Chu sequence, which is flat in time too
        return rotation.to_blocks(phasor(index * (index + size % 2) % (2 * size) / (2 * size)))
    search = _exhaustive if block_size <= _EXHAUSTIVE_UP_TO else _greedy
    return search(rotation.twiddles).astype(complex)


def _noise_gain(bin_power: Array) -> Array:
    return np.mean(1 / (bin_power + 1e-12), axis=-1)


def _exhaustive(twiddles: Array) -> Array:
    """The best of all sign patterns, for each pilot.

    Neighbouring pilots have nearly the same spectra. Bounding the change rules out most
    patterns for a whole group at once, and never the best one.
    """
    count, size = twiddles.shape
    patterns = 1 - 2 * (np.arange(2 ** (size - 1))[:, None] >> np.arange(size) & 1)
    group = -(-count // _MAX_GROUPS)
    slack = 2 * np.pi * (group // 2) / (count * size) * size**1.5 / 4
    best = []
    for first in range(0, count, group):
        level = np.abs(rotate(patterns, twiddles[min(first + group // 2, count - 1)]))
        worst_case = _noise_gain(np.maximum(level - slack, 0) ** 2).min()
        shortlist = patterns[_noise_gain((level + slack) ** 2) <= worst_case + 2 * _TIE]
        for row in twiddles[first : first + group]:
            gain = _noise_gain(power(rotate(shortlist, row)))
            best.append(shortlist[np.argmax(gain <= gain.min() + _TIE)])
    return np.array(best)


def _greedy(twiddles: Array) -> Array:
    """Flip signs while it helps, starting from the pilot before; start afresh if stuck."""
    size = twiddles.shape[1]
    random = Random(0)
    signs = np.ones(size)
    best = []
    for row in twiddles:
        while not _descend(signs, row):
            signs = np.where(random.uniform(size) < 0.5, 1.0, -1.0)
        best.append(signs.copy())
    return np.array(best)


def _descend(signs: Array, twiddles: Array) -> bool:
    """Improve `signs` in place, and say whether they became good enough."""
    size = signs.size
    index = np.arange(size)
    roots = phasor(-index / size) / np.sqrt(size)
    bins = rotate(signs, twiddles)
    gain = _noise_gain(power(bins))
    column = failures = 0
    while gain > _GOOD_GAIN and failures < size:
        trial = bins - 2 * signs[column] * twiddles[column] * roots[index * column % size]
        trial_gain = _noise_gain(power(trial))
        failures += 1
        if trial_gain < gain * (1 - 1e-6):
            signs[column] *= -1
            bins, gain, failures = trial, trial_gain, 0
        column = (column + 1) % size
    return bool(gain <= _GOOD_GAIN)
