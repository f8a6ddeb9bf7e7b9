"""The built-in detectors, and the options of one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ... import _checks, limits
from ..common.arrays import Array
from . import equalizer
from .constellation import BITS_PER_POINT
from .user_supplied import UserFunction, wrap_if_user_supplied

# Each name, and its equalizer. The others are the tree searches, and the choice among them all.
DETECTORS: dict[str, Callable[[equalizer.Problem], tuple[Array, Array]] | None] = {
    "auto": None,
    "pis": None,
    "ml": None,
    "ep": equalizer.expectation_propagation,
    "mmse": equalizer.mmse,
    "zf": equalizer.zero_forcing,
}
# Message passing needs the whole symbol, so the modem lacks it.
CHAIN_DETECTORS = (*DETECTORS, "mp")
RADIUS_RULES = ("adaptive", "paper", "paper-floor")
EMPTY_SET_RULES = ("widen", "erase")
SEARCHES = ("fastest", "paper")


@dataclass(frozen=True)
class Detection:
    """A detector with its options, for the `detectors` of a sweep.

    Args:
        method: a name or a function, as in `detect`.
        radius: as in `detect`.
        radius_rule: as in `detect`.
        on_empty: as in `detect`.
        search: as in `detect`.
    """

    method: str | UserFunction = "pis"
    radius: float | None = None
    radius_rule: str = "adaptive"
    on_empty: str = "widen"
    search: str = field(default="fastest", repr=False)  # as `Checkpoint` needs it

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", wrap_if_user_supplied(self.method))
        if not isinstance(self.method, UserFunction):
            _checks.choice("detector method", self.method, CHAIN_DETECTORS)
        _checks.choice("radius_rule", self.radius_rule, RADIUS_RULES)
        _checks.choice("on_empty", self.on_empty, EMPTY_SET_RULES)
        _checks.choice("search", self.search, SEARCHES)
        if self.radius is not None:
            _checks.real("radius", self.radius, 0)

    def check_fits(self, block_size: int, modulation: str) -> None:
        """Refuse an ML search that would not finish, at that `block_size` and `modulation`."""
        bits = block_size * BITS_PER_POINT[_checks.choice("modulation", modulation, BITS_PER_POINT)]
        if self.method == "ml" and bits > limits.MAX_ML_BITS:
            raise ValueError(
                f"ml would search 2^{bits} vectors at block_size {block_size} with {modulation}, "
                f'past the limit of 2^{limits.MAX_ML_BITS}; lower block_size, or use "ep"'
            )
