"""Keeps what the commands print harmless: to the terminal, and to the command."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# A status line starts by wiping the last. No other control sequence is ours.
_REDRAW = re.compile(r"(\r(\x1b\[K)?)?")


def printable(text: str) -> str:
    """With control characters written out, such as those in a file's name."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


class _Text:
    """In place of a stream. One that is `optional` may be closed, or lose its reader."""

    def __init__(self, stream: TextIO, optional: bool) -> None:
        self._stream, self._optional = stream, optional

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        start = redraw.end() if (redraw := _REDRAW.match(text)) else 0
        with self._unless_gone():
            self._stream.write(text[:start] + printable(text[start:]))
        return len(text)

    def flush(self) -> None:
        with self._unless_gone():
            self._stream.flush()

    @contextmanager
    def _unless_gone(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            if not self._optional:
                raise
            discard(self._stream.fileno())


def discard(descriptor: int) -> None:
    """From now on, what is written to it."""
    if (null := os.open(os.devnull, os.O_WRONLY)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """For "stdout" or "stderr"."""
    if name == "stderr" and sys.stderr is None:
        discard(2)  # or the next file that is opened would get all that is meant for it
        sys.stderr = os.fdopen(2, "w")
    stream = getattr(sys, name)
    setattr(sys, name, stream and _Text(stream, optional=name == "stderr"))
    try:
        yield
    finally:
        setattr(sys, name, stream)
