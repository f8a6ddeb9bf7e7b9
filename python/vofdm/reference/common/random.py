"""SplitMix64, which gives the same draws in NumPy and in C++, in every version."""

import numpy as np

from .arrays import Array, phasor

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def _mix(state: Array) -> Array:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


class Random:
    """One of the independent streams of a seed."""

    def __init__(self, seed: int, stream: int = 0) -> None:
        self._state = _mix(_mix(np.array([seed], np.uint64)) + np.uint64(stream))

    def words(self, count: int) -> Array:
        states = self._state + _INCREMENT * np.arange(count + 1, dtype=np.uint64)
        self._state = states[-1:]
        return _mix(states[1:])

    def below(self, bound: int) -> int:
        return int(self.words(1)[0]) % bound

    def uniform(self, count: int) -> Array:
        return (self.words(count) >> np.uint64(11)) / 2.0**53

    def normal(self, count: int) -> Array:
        """CN(0, 1) by Box and Muller, from the two halves of a word."""
        words = self.words(count)
        level = ((words >> np.uint64(33)) + 0.5) / 2.0**31
        angle = (words & np.uint64(0xFFFFFF)) / 2.0**24
        return np.sqrt(-np.log(level)) * phasor(angle)
