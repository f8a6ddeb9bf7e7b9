"""Runs experiments in batches on an executor, until each has counted enough errors.

Batches are seeded by their number and counted in order, so the result does not depend on
the workers, or on where a run was interrupted.
"""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from .. import _checks, _interrupts
from ..reference.arrays import Array
from .tally import Tally

# The tallies of one experiment, by curve.
Result = dict[str, Tally]
_POLL_SECONDS = 0.1


class Experiment(Protocol):
    @property
    def curves(self) -> list[str]: ...
    @property
    def units(self) -> int: ...
    @property
    def batch_size(self) -> int: ...
    def run(self, batch: int) -> Array: ...


@dataclass(frozen=True)
class Stop:
    """Stop at `max_trials`, or once every curve has `min_errors` from `min_channels` channels."""

    min_errors: int = 500
    min_channels: int = 100
    max_trials: int = 20_000

    def __post_init__(self) -> None:
        for name in ("min_errors", "min_channels", "max_trials"):
            _checks.whole(name, getattr(self, name), 1, 2**62)

    def share_done(self, result: Result) -> float:
        counted = min(
            min(tally.errors / self.min_errors, tally.bad_trials / self.min_channels)
            if name != "bound"  # computed, not counted
            else 1.0
            for name, tally in result.items()
        )
        return min(max(counted, _trials(result) / self.max_trials), 1.0)


class Workers(NamedTuple):
    executor: Executor
    size: int

    def map(self, function: Callable[..., Any], cases: Sequence[Sequence[Any]]) -> list[Any]:
        """`function(*case)` for each case."""
        with _interrupts.held():
            jobs = [self.executor.submit(function, *case) for case in cases]
        while True:
            with _interrupts.held():
                if not wait(jobs, _POLL_SECONDS).not_done:
                    return [job.result() for job in jobs]


@contextmanager
def workers(count: int | None = None, dask_address: str | None = None) -> Iterator[Workers]:
    """Processes on this machine, one a core by default, or a Dask cluster."""
    if dask_address:
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "a Dask cluster needs the package 'distributed'; install it"
            ) from error
        with Client(dask_address, timeout=10) as client:
            yield Workers(client.get_executor(pure=False), max(sum(client.nthreads().values()), 1))
        return
    count = (
        len(os.sched_getaffinity(0)) if count is None else _checks.whole("workers", count, 1, 1024)
    )
    # Ctrl-C reaches the workers too. They end at once, and quietly.
    pool = ProcessPoolExecutor(count, initializer=_default_signals)
    try:
        yield Workers(pool, count)
    finally:
        with _interrupts.held():
            pool.shutdown(cancel_futures=True)


def _default_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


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
    queues: list[list[Future[Array]]] = [[] for _ in experiments]
    shares = [stop.share_done(result) for result in results]

    def advance(unfinished: list[int]) -> None:
        while sum(map(len, queues)) < 2 * pool.size:
            index = min(unfinished, key=lambda index: len(queues[index]))
            experiment, queue = experiments[index], queues[index]
            batch = _trials(results[index]) // experiment.batch_size + len(queue)
            queue.append(pool.executor.submit(experiment.run, batch))
        wait([queue[0] for queue in queues if queue], _POLL_SECONDS, FIRST_COMPLETED)
        for index, queue in enumerate(queues):
            while queue and queue[0].done() and shares[index] < 1:
                for tally, errors in zip(
                    results[index].values(), queue.pop(0).result(), strict=True
                ):
                    tally.add(errors[: stop.max_trials - tally.trials])
                shares[index] = stop.share_done(results[index])
                on_batch(sum(shares) / len(shares))
            while queue and shares[index] >= 1:
                queue.pop().cancel()

    while min(shares, default=1) < 1:
        # An exception within the executor's code can leave one of its locks taken for good.
        with _interrupts.held():
            advance([index for index, share in enumerate(shares) if share < 1])
    return results


def _trials(result: Result) -> int:
    return next(iter(result.values())).trials
