"""GNU Radio and the drivers print to stdout, where they would get into samples, files and JSON."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def set_apart() -> bool:
    """Give `sys.stdout` a descriptor of its own, and send what else goes to 1 to stderr."""
    try:
        if sys.stdout.fileno() != 1:
            return False
        sys.stdout.flush()
        os.fstat(2)
    except (AttributeError, OSError, ValueError):  # one is closed, or is not a file
        return False
    old = sys.stdout
    sys.stdout = io.TextIOWrapper(
        os.fdopen(os.dup(1), "wb"),
        old.encoding,
        old.errors,
        line_buffering=old.isatty() or getattr(old, "write_through", False),
    )
    os.dup2(2, 1)
    return True


@contextmanager
def kept_clean(needed: bool) -> Iterator[None]:
    """The same, for a while."""
    before = sys.stdout
    if not needed or not set_apart():
        yield
        return
    try:
        yield
        sys.stdout.flush()
    finally:
        own, sys.stdout = sys.stdout, before
        os.dup2(own.fileno(), 1)
        with suppress(OSError):
            own.close()
