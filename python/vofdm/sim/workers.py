"""Where a sweep's batches run."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from .. import _checks, _interrupts

POLL_SECONDS = 0.1


class Workers(NamedTuple):
    executor: Executor
    size: int

    def guard(self) -> AbstractContextManager[object]:
        """An interrupt within an executor's code can leave one of its locks taken for good."""
        return nullcontext() if isinstance(self.executor, _Here) else _interrupts.held()

    def map(self, function: Callable[..., Any], cases: Sequence[Sequence[Any]]) -> list[Any]:
        """`function(*case)` for each case."""
        with self.guard():
            jobs = [self.executor.submit(function, *case) for case in cases]
        while True:
            with self.guard():
                if not wait(jobs, POLL_SECONDS).not_done:
                    return [job.result() for job in jobs]


@contextmanager
def workers(where: int | str | None = None) -> Iterator[Workers]:
    """So many processes, one a core by default; this process, for 0; or Dask's scheduler."""
    if isinstance(where, str):
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "a Dask cluster needs the package 'distributed'; install it"
            ) from error
        with Client(where, timeout=10) as client:
            yield Workers(client.get_executor(pure=False), max(sum(client.nthreads().values()), 1))
        return
    count = cores() if where is None else _checks.whole("workers", where, 0, 1024)
    if not count:
        yield Workers(_Here(), 1)
        return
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


def cores() -> int:
    """Those that this process may use, where the system can say."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Here(Executor):
    def submit(
        self, function: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **options))
        return future
