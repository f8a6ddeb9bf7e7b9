"""The `vofdm` command. Exit status: 0 success, 1 data lost, 2 an error, 130 interrupted."""

import argparse
import os
import signal
import sys
from concurrent.futures import BrokenExecutor

from .. import __version__
from . import ber, demo, figures, loopback, rx, tx


def build_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The top parser, and that of each command."""
    parser = argparse.ArgumentParser("vofdm", description="Vector OFDM for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"gr-vofdm {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (demo, loopback, ber, figures, tx, rx):
        name, text = module.__name__.split(".")[-1], module.__doc__ or ""
        command = commands.add_parser(name, help=text.split("\n")[0], description=text)
        module.add_arguments(command)
        command.set_defaults(command=name, run=module.run)
    return parser, dict(commands.choices)


def main(arguments: list[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    parser, commands = build_parsers()
    # Only a command's own parser can take options between its optional positionals.
    command = commands.get(words[0]) if words else None
    args = command.parse_intermixed_args(words[1:]) if command else parser.parse_args(words)
    # As an exception, a request to end lets every command remove its unfinished files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = args.run(args)
        sys.stdout.flush()
        return int(status)
    except KeyboardInterrupt:
        return _end(args.command, "interrupted", 130)
    except BrokenPipeError:
        return _end(args.command, "the pipe was closed", 141)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _end(args.command, f"{where}{error.strerror or error}", 2)
    except (ValueError, ImportError, BrokenExecutor) as error:
        return _end(args.command, str(error), 2)
    except MemoryError:
        return _end(args.command, "out of memory; choose smaller sizes", 2)


def _end(command: str, message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes again on exit, and would report the same error with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    print(f"vofdm {command}: {message}", file=sys.stderr)
    return status
