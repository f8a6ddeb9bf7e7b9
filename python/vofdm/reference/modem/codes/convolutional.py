"""The K = 7 convolutional code (133, 171 octal), terminated and punctured."""

import numpy as np

from ...common.arrays import Array

_MEMORY = 6
# Bit k of a generator weighs the input of k steps ago.
_GENERATORS = (0b1101101, 0b1001111)
_PUNCTURING = {"1/2": (1, 1), "2/3": (1, 1, 1, 0), "3/4": (1, 1, 1, 0, 0, 1)}
# No single bit may outvote its neighbours: an LLR is only as good as its noise estimate.
_MAX_LLR = 9

# A branch is the seven latest inputs. It leaves state branch // 2 for state branch % 64.
_BRANCHES = range(2 << _MEMORY)
_ORIGINS = np.reshape(_BRANCHES, (2, -1)) >> 1
# The two bits that each branch sends, as ±1.
_SIGNS = np.array(
    [[(branch & taps).bit_count() % 2 * 2.0 - 1 for taps in _GENERATORS] for branch in _BRANCHES]
).reshape(2, -1, 2)


def coded_length(num_bits: int, code_rate: str) -> int:
    return num_bits if code_rate == "none" else int(_kept(num_bits, code_rate).sum())


def encode(bits: Array, code_rate: str) -> Array:
    if code_rate == "none":
        return bits
    outputs = [np.convolve(bits, taps >> np.arange(_MEMORY + 1) & 1) % 2 for taps in _GENERATORS]
    return np.stack(outputs, axis=1).ravel()[_kept(bits.size, code_rate)].astype(np.uint8)


def decode(llrs: Array, num_bits: int, code_rate: str) -> Array:
    """The likeliest bits, by Viterbi's algorithm."""
    if code_rate == "none":
        return (llrs[:num_bits] > 0).astype(np.uint8)
    kept = _kept(num_bits, code_rate)
    pairs = np.zeros(kept.size)
    pairs[kept] = np.clip(llrs[: kept.sum()], -_MAX_LLR, _MAX_LLR)

    metrics = np.full(1 << _MEMORY, -np.inf)
    metrics[0] = 0
    oldest_bits = np.empty((kept.size // 2, metrics.size), bool)
    for pair, oldest in zip(pairs.reshape(-1, 2), oldest_bits, strict=True):
        from_zero, from_one = metrics[_ORIGINS] + _SIGNS @ pair
        np.greater(from_one, from_zero, out=oldest)
        metrics = np.maximum(from_zero, from_one)

    bits = np.empty(len(oldest_bits), np.uint8)
    state = 0
    for step in reversed(range(bits.size)):
        bits[step] = state & 1
        state = state >> 1 | int(oldest_bits[step, state]) << _MEMORY - 1
    return bits[:num_bits]


def _kept(num_bits: int, code_rate: str) -> Array:
    pattern = np.array(_PUNCTURING[code_rate], bool)
    return pattern[np.arange(2 * (num_bits + _MEMORY)) % pattern.size]
