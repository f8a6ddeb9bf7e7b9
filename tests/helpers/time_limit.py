"""A time limit for every test, which also ends the processes that the test started.

It is a process of its own, since a test can hang while it holds the GIL.
"""

import contextlib
import faulthandler
import functools
import os
import select
import signal
import sys

import psutil
import pytest

LIMIT = 300
GRACE = float(os.environ.get("VOFDM_TEST_GRACE", 5))
_MARK = "VOFDM_TEST_PROCESS"


def kill_children(pid):
    """By descent, and by a mark in the environment for those whose parent has gone."""
    found = set()
    with contextlib.suppress(psutil.Error):
        found.update(psutil.Process(pid).children(recursive=True))
    for process in psutil.process_iter(["environ"]):
        if (process.info["environ"] or {}).get(_MARK) == str(pid):
            found.add(process)
    for process in found - {psutil.Process()}:
        with contextlib.suppress(psutil.Error):
            process.kill()


def watch(pid):
    """Each line of input is the limit of a test that starts, or 0 when it has ended."""
    limit, signals = None, []
    while True:
        if not select.select([0], [], [], limit)[0]:
            kill_children(pid)
            os.kill(pid, signals.pop(0))
            limit = GRACE if signals else None
        elif lines := os.read(0, 4096).split():
            limit, signals = float(lines[-1]) or None, [signal.SIGUSR1, signal.SIGKILL]
        else:
            return kill_children(pid)


@functools.cache
def _pipe():
    """The watchdog ends when this process does, and closes the pipe."""
    signal.signal(signal.SIGUSR1, lambda *_: pytest.fail("the test ran past its time limit"))
    faulthandler.register(signal.SIGUSR1, sys.__stderr__, chain=True)
    read, write = os.pipe()
    command = [sys.executable, __file__, str(os.getpid())]
    os.posix_spawn(
        sys.executable,
        command,
        os.environ,
        file_actions=[(os.POSIX_SPAWN_DUP2, read, 0)],
        setpgroup=0,
    )
    os.close(read)
    os.environ[_MARK] = str(os.getpid())
    return open(write, "wb", buffering=0)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """Round the set-up too, since a fixture can hang."""
    marker = item.get_closest_marker("time_limit")
    _pipe().write(b"%g\n" % (marker.args[0] if marker else LIMIT))
    yield
    _pipe().write(b"0\n")


if __name__ == "__main__":
    watch(int(sys.argv[1]))
