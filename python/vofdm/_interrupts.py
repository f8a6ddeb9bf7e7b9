"""Keeps Ctrl-C and SIGTERM out of the steps that must not be left half done."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_CLEAN_UP_SECONDS = 3


class Gate:
    """Holds the signals back, except while it is open. The first that raises shuts it again."""

    def __init__(self) -> None:
        self._open = self._raised = self._removed = False
        self._waiting: list[int] = []
        in_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in _SIGNALS if in_main}
        self._handlers = {int(number): each for number, each in handlers.items() if callable(each)}

    def install(self) -> None:
        for number in self._handlers:
            signal.signal(number, self._arrive)

    def open(self) -> None:
        self._open = True
        while self._waiting:
            self._arrive(self._waiting.pop(), None)

    def shut(self) -> None:
        self._open = False

    def remove(self) -> None:
        """A signal that is still waiting acts now, unless one has raised already."""
        self._removed = True
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._waiting and not self._raised:
            self._arrive(self._waiting[0], None)

    def _arrive(self, number: int, frame: FrameType | None) -> None:
        if not (self._open or self._removed):
            self._waiting.append(number)
            return
        self._open, self._raised = False, True
        self._handlers[number](number, frame)
        self._open, self._raised = True, False


@contextmanager
def held() -> Iterator[Gate]:
    gate = Gate()
    try:
        gate.install()
        yield gate
    finally:
        gate.remove()


@contextmanager
def as_one_exception() -> Iterator[None]:
    """Make either signal raise KeyboardInterrupt, and let the clean-up run before a second does."""
    raised_at = -math.inf

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal raised_at
        if time.monotonic() - raised_at > _CLEAN_UP_SECONDS:
            raised_at = time.monotonic()
            raise KeyboardInterrupt

    for number in _SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:  # as in a background job
            signal.signal(number, handle)
    try:
        yield
    except Exception as error:
        if raised_at > -math.inf:  # a library that is loading turns it into an error of its own
            raise KeyboardInterrupt from error
        raise


def ignore() -> None:
    """For the last steps of a process, in which Python lets a signal end it unclean."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
