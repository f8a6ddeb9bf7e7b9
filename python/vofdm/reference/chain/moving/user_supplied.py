"""A user-supplied detector on the whole symbol."""

from typing import Any

import numpy as np

from .... import limits
from ...common.arrays import Array
from ..config import Config
from ..user_supplied import UserAnswer, UserFunction
from .detector import MovingDetector
from .matrix import sparse_matrix, without_pilots


class UserMovingDetector(MovingDetector):
    """Calls `function(y, H, noise_var, points)` once a symbol.

    y has the N received points of each antenna, less what the pilots put there. H is a SciPy
    sparse matrix, with a column for each point of data. The first antenna keeps its own level.
    """

    def __init__(self, config: Config, function: UserFunction) -> None:
        super().__init__(config, "mmse")
        self._function = function

    def detect(self, received: Array) -> Array:
        answer, kept = self._answer(received)
        return answer.points() * kept

    def llrs(self, received: Array) -> Array:
        answer, kept = self._answer(received)
        return answer.llrs() * kept[:, None]

    def _answer(self, received: Array) -> tuple[UserAnswer, Array]:
        from scipy.sparse import csr_matrix  # late, as it is slow to load

        blocks, kept = self.weighted(received)
        result: Any = np.zeros(kept.size, complex)
        if kept.any():
            layout, weights = self._layout, self._channel.weights
            whole = sparse_matrix(self._channel, layout.pilots.shape, limits.MAX_MATRIX_ENTRIES, 0)
            (rows, values, noise_var), y = without_pilots(
                whole, blocks.ravel(), layout.pilots, layout.is_data
            )
            level = weights[weights > 0][0]
            columns = np.broadcast_to(np.arange(kept.size), rows.shape)
            entries = (values.ravel() / level, (rows.ravel(), columns.ravel()))
            H = csr_matrix(entries, (y.size, kept.size))
            points = self._constellation.points.copy()
            result = self._function(y / level, H, noise_var / level**2, points)
        return UserAnswer(self._function, result, kept.shape, self._constellation), kept
