"""Ends the command cleanly on a Ctrl-C that comes while the package is still being imported.

The package imports this first. A program that only uses the library keeps its own handler.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    program = next(iter(getattr(sys, "argv", ())), "")
    if program == "-m":  # as it is until the module runs
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == __package__
    return os.path.split(program)[1] == "vofdm"


def _end(*_: object) -> None:
    try:
        os.write(2, b"vofdm: interrupted\n")
    finally:
        os._exit(130)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _end)
