"""A measured channel that changes with time."""

import hashlib

import numpy as np

from ..reference.common.arrays import Array


class Snapshots:
    """`gains` has a row for each instant, and a column for each path."""

    def __init__(self, gains: Array, per_sample: float) -> None:
        self.gains, self.per_sample = np.array(gains, np.complex64), per_sample
        self.gains.flags.writeable = False
        self._digest = hashlib.sha256(self.gains.tobytes()).hexdigest()[:16]

    def __repr__(self) -> str:
        return f"Snapshots({self.gains.shape}, {self.per_sample!r} a sample, {self._digest})"

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))
