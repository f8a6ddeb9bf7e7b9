"""What the receiver holds of a burst's points, for the equaliser and the channel's estimate."""

import numpy as np

from ...chain.constellation import Constellation
from ...chain.transform import Rotation
from ...common.arrays import Array
from ..format.frame import Frame

_DAMPING = 0.7


class Beliefs:
    """A mean for each point and a variance for each block. Pilots and empty blocks are known."""

    def __init__(self, frame: Frame, num_symbols: int) -> None:
        sizes = frame.numerology
        self._frame = frame
        self.rotation = Rotation(sizes.num_blocks, sizes.block_size)
        self.means = np.zeros((num_symbols, sizes.num_blocks, sizes.block_size), complex)
        self.variances = np.zeros(self.means.shape[:2])
        self.variances[:, frame.data_blocks] = 1

    def know(self, slots: Array, points: Array) -> None:
        self._by_slot()[slots], self.variances.flat[slots] = points, 0

    def spectra(self) -> Array:
        return self._frame.with_pilots(self.rotation.to_spectrum(self.means))

    def learn(
        self, slots: Array, seen: Array, noise: Array, constellation: Constellation, added: Array
    ) -> None:
        """A step of expectation propagation: keep what the points' posteriors add to `seen`.

        `seen` has the variance `noise`, and `added` holds the code's LLRs of its bits.
        """
        if seen.shape[1] == 1:  # a point alone learns nothing from how it was seen
            mean, variance = constellation.posterior(seen, np.array(np.inf), added)
            variance = variance[:, 0]
        else:
            mean, spread = constellation.posterior(seen, noise[:, None], added)
            # The posterior can be wider than `seen`. A belief is never worse than none.
            ratio = np.minimum(spread.mean(axis=1) / noise, 1 / (1 + noise))
            mean = (mean - ratio[:, None] * seen) / (1 - ratio[:, None])
            variance = noise * ratio / (1 - ratio)
        self._by_slot()[slots] += _DAMPING * (mean - self._by_slot()[slots])
        self.variances.flat[slots] += _DAMPING * (variance - self.variances.flat[slots])

    def _by_slot(self) -> Array:
        return self.means.reshape(self.variances.size, -1)
