"""Runs experiments in batches on an executor, until each has counted enough errors.

Batches are seeded by their number and counted in order, so the result does not depend on
the workers, or on where a run was interrupted.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _checks
from ..reference.common.arrays import Array
from .tally import Tally, Trial
from .workers import POLL_SECONDS, Workers

# The tallies of one experiment, by curve.
Result = dict[str, Tally]


class Experiment(Protocol):
    @property
    def saved_as(self) -> str:
        """Its name in the hash of a `.resume` file, which a renamed class must keep."""

    @property
    def curves(self) -> list[str]: ...
    @property
    def units(self) -> int: ...
    @property
    def batch_size(self) -> int: ...
    def levels(self, curve: str) -> tuple[float, float]: ...
    @property
    def cluster(self) -> float:
        """The most errors that one mishap makes, for the bound on a point that has none."""

    def trials(self, batch: int) -> list[list[Trial]]:
        """By curve. They depend on the seed and `batch` alone."""


@dataclass(frozen=True)
class Stop:
    """When a point of a sweep has been measured well enough. A trial is one draw of the channel.

    Args:
        min_errors: it stops once every curve has this many errors,
        min_channels: from at least this many trials.
        max_trials: it stops after this many trials in any case.
    """

    min_errors: int = 500
    min_channels: int = 100
    max_trials: int = 20_000

    def __post_init__(self) -> None:
        for name in ("min_errors", "min_channels", "max_trials"):
            _checks.whole(name, getattr(self, name), 1, 2**62)

    def share_done(self, result: Result) -> float:
        """How near one point, with the tallies in `result`, is to stopping."""
        counted = min(
            min(tally.errors / self.min_errors, tally.bad_trials / self.min_channels)
            if name != "bound"  # computed, not counted
            else 1.0
            for name, tally in result.items()
        )
        return min(max(counted, _trials(result) / self.max_trials), 1.0)


def errors_in(trials: list[list[Trial]]) -> Array:
    """By curve and trial."""
    return np.array([[trial.errors for trial in curve] for curve in trials], float)


def empty_results(experiments: Sequence[Experiment]) -> list[Result]:
    return [{curve: Tally(each.units) for curve in each.curves} for each in experiments]


def measure(
    experiments: Sequence[Experiment],
    stop: Stop,
    pool: Workers,
    results: list[Result] | None = None,
    on_batch: Callable[[float], object] = lambda share: None,
) -> list[Result]:
    """Carry `results` on to the end. `on_batch` gets the share done, with `results` consistent."""
    results = empty_results(experiments) if results is None else results
    queues: list[list[Future[list[list[Trial]]]]] = [[] for _ in experiments]
    shares = [stop.share_done(result) for result in results]

    def next_batch(index: int) -> int:
        return _trials(results[index]) // experiments[index].batch_size + len(queues[index])

    def wants_more(index: int) -> bool:
        return next_batch(index) * experiments[index].batch_size < stop.max_trials

    def advance(unfinished: list[int]) -> None:
        while sum(map(len, queues)) < 2 * pool.size and (
            wanting := list(filter(wants_more, unfinished))
        ):
            index = min(wanting, key=lambda index: len(queues[index]))
            queues[index].append(pool.executor.submit(experiments[index].trials, next_batch(index)))
        wait([queue[0] for queue in queues if queue], POLL_SECONDS, FIRST_COMPLETED)
        for index, queue in enumerate(queues):
            while queue and queue[0].done() and shares[index] < 1:
                done = queue.pop(0).result()
                for tally, trials in zip(results[index].values(), done, strict=True):
                    tally.add_trials(trials[: stop.max_trials - tally.trials])
                shares[index] = stop.share_done(results[index])
                on_batch(sum(shares) / len(shares))
            while queue and shares[index] >= 1:
                queue.pop().cancel()

    while min(shares, default=1) < 1:
        with pool.guard():
            advance([index for index, share in enumerate(shares) if share < 1])
    return results


def _trials(result: Result) -> int:
    return next(iter(result.values())).trials
