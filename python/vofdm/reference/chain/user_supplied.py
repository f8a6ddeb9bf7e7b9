"""A user-supplied detector or estimator, behind the interface of our own."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _checks
from ..common.arrays import Array
from .config import Config
from .constellation import Constellation
from .equalizer import Problem, mmse
from .transform import Rotation, block_matrices, unrotate

# Matrix entries in one call. More make fewer calls, and take more memory.
_MAX_ENTRIES = 1 << 22
# An infinite LLR counts as this, so that sums of them stay numbers.
_SUREST_LLR = 1e30
# Decisions say nothing of how sure they are. To a Viterbi decoder any constant is as good.
_HARD_LLR = 4.0


class UserFunction:
    """It can go to other processes, and its errors name it. A resumed sweep checks `identity`."""

    # If set, a detector's errors go here and its blocks are erased, so that a flowgraph lives on.
    on_error: Callable[[str], object] | None = None

    def __init__(self, function: Callable[..., Any], identity: str = "") -> None:
        self.name = str(getattr(function, "__name__", type(function).__name__))
        self._function, self._identity = function, identity

    def __repr__(self) -> str:
        return self.name + self._identity

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._function(*arguments)
        except Exception as error:
            where = error.__traceback__
            while where and where.tb_next and not _is_users(where, self._function):
                where = where.tb_next
            line = (
                f" at line {where.tb_lineno}" if where and _is_users(where, self._function) else ""
            )
            raise ValueError(f"{self.name} raised {type(error).__name__}{line}: {error}") from error

    def __getstate__(self) -> dict[str, Any]:
        """Plain pickle would send only the name of a notebook's function, and no lambda at all."""
        import cloudpickle

        try:
            return vars(self) | {"_function": cloudpickle.dumps(self._function)}
        except (pickle.PicklingError, TypeError) as error:
            raise ValueError(
                f"{self.name} cannot go to the workers ({error}); use workers=0 to run it here"
            ) from error

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _function=pickle.loads(state["_function"]))


def wrap_if_user_supplied(method: Any) -> Any:
    """A name as it is, and a function wrapped."""
    if callable(method) and not isinstance(method, UserFunction):
        return UserFunction(method)
    return method


def _is_users(where: Any, function: Any) -> bool:
    return where.tb_frame.f_code is getattr(function, "__code__", None)


class UserDetector:
    """Calls `function(y, H, noise_var, points)` on as many blocks at once as memory allows.

    That returns points, (B, M), or LLRs, (B, M, bits). Either is made of the other where needed.
    """

    empty_sets = fallbacks = candidates = 0

    def __init__(
        self, num_blocks: int, block_size: int, modulation: str, function: UserFunction
    ) -> None:
        self._rotation = Rotation(num_blocks, block_size)
        self._constellation = Constellation(modulation)
        self._function = function
        self.method = function.name
        self.set_channel(np.zeros(num_blocks * block_size, complex), 0.0)

    def set_channel(self, response: Array, noise_var: float, between_samples: bool = False) -> None:
        self._response = self._rotation.by_block(response.astype(complex))
        self._noise_var = float(noise_var)

    def detect(self, spectrum: Array, blocks: Array) -> Array:
        return self._run(spectrum, blocks, soft=False)

    def llrs(self, spectrum: Array, blocks: Array) -> Array:
        return self._run(spectrum, blocks, soft=True)

    def equalize(self, spectrum: Array, blocks: Array) -> Array:
        """The MMSE estimates, for a display."""
        channel = (self._response[blocks], self._rotation.twiddles[blocks], self._noise_var + 1e-30)
        bins = self._rotation.by_block(spectrum)[blocks]
        return mmse(Problem(bins, *channel, self._constellation))[0]

    def _run(self, spectrum: Array, blocks: Array, soft: bool) -> Array:
        twiddles = self._rotation.twiddles
        received = unrotate(self._rotation.by_block(spectrum)[..., blocks, :], twiddles[blocks])
        rows = received.reshape(-1, twiddles.shape[1])
        tail = (self._constellation.bits,) if soft else ()
        result = np.zeros((*rows.shape, *tail), float if soft else complex)
        usable = np.flatnonzero(
            np.isfinite(rows).all(axis=1) & rows.any(axis=1) & self._response.any()
        )
        step = max(_MAX_ENTRIES // twiddles.shape[1] ** 2, 1)
        for first in range(0, usable.size, step):
            batch = usable[first : first + step]
            which = blocks[batch % blocks.size]
            matrices = block_matrices(self._response[which], twiddles[which])
            try:
                y, points = rows[batch], self._constellation.points.copy()
                returned = self._function(y, matrices, self._noise_var, points)
                answer = UserAnswer(self._function, returned, y.shape, self._constellation)
                result[batch] = answer.llrs() if soft else answer.points()
            except ValueError as error:
                if not self._function.on_error:
                    raise
                self._function.on_error(str(error))
        return result.reshape(*received.shape, *tail)


class UserAnswer:
    """What a detector returned for points of that `shape`: those points, or their LLRs."""

    def __init__(
        self, function: UserFunction, result: Any, shape: tuple[int, ...], alphabet: Constellation
    ) -> None:
        self._alphabet, self._shape = alphabet, shape
        name, soft_shape = function.name, (*shape, alphabet.bits)
        try:
            answer = self._answer = np.asarray(result)
        except ValueError:  # ragged
            answer = np.array(None)
        if answer.dtype.kind not in "iufc":
            raise ValueError(f"{name} returned {type(result).__name__}; return an array of points")
        if answer.shape == soft_shape:
            if answer.dtype.kind == "c" or np.isnan(answer).any():
                raise ValueError(f"{name} returned LLRs that are complex or NaN; return real ones")
            return
        if answer.shape != shape:
            axes = "B, M" if len(shape) == 2 else "columns of H"
            raise ValueError(
                f"{name} returned shape {answer.shape}; return ({axes}) = {shape} points, "
                f"or ({axes}, bits) = {soft_shape} LLRs"
            )
        if not np.isfinite(answer).all():
            raise ValueError(f"{name} returned NaN or infinity; return entries of `points`")
        if answer.dtype.kind in "iu" and answer.min() >= 0 and (answer == 0).any():
            raise ValueError(f"{name} returned indices; return `points[indices]`")

    def points(self) -> Array:
        if self._answer.shape == self._shape:
            return self._answer
        return self._alphabet.map(self._answer > 0).reshape(self._shape)

    def llrs(self) -> Array:
        if self._answer.shape != self._shape:
            return np.clip(self._answer.astype(float), -_SUREST_LLR, _SUREST_LLR)
        bits = self._alphabet.label_bits(self._alphabet.nearest(self._answer))
        return _HARD_LLR * (2.0 * bits - 1) * (self._answer != 0)[..., None]


class UserEstimator:
    """Calls `function(Y, config)` on each symbol."""

    def __init__(self, config: Config, function: UserFunction) -> None:
        self._config, self._function = config, function

    def set_seed(self, seed: int) -> None:
        """It has no use for ours."""

    def estimate(self, blocks: Array) -> tuple[Array, Array, float, str, bool, int, Array]:
        """How much of H it reads is not known, so that counts as all.

        Shifts come as a fourth value, or as the attribute of what `estimate_channel` gave it.
        """
        name, result = self._function.name, self._function(blocks.astype(complex), self._config)
        if not isinstance(result, tuple | list) or len(result) not in (3, 4):
            raise ValueError(
                f"{name} returned {type(result).__name__}; return (delays, gains, noise_var)"
            )
        fourth = None if len(result) == 3 or isinstance(result[3], str) else result[3]
        try:
            channel = *_checks.paths(*result[:2]), _checks.real("noise_var", result[2], 0, 1e38)
            shifts = _checks.dopplers(getattr(result, "dopplers", fourth), channel[0].size)
        except ValueError as error:
            raise ValueError(f"in what {name} returned, {error}") from None
        return *channel, name, False, self._config.symbol_size - self._config.data_points, shifts
