"""The `vofdm` command. Exit status: 0 success, 1 data lost, 2 an error, 130 interrupted."""

import argparse
import importlib
import re
import sys
import warnings
from concurrent.futures import BrokenExecutor

from .. import __version__, _interrupts, _needs, _stdout
from . import _terminal
from ._flags import flags_of, in_flags

# Each is a module here, loaded only when it runs: doctor must start where the others cannot.
COMMANDS = {
    "demo": "send a file, compare OFDM with V-OFDM, measure a link, and save plots",
    "loopback": "send a file through the paper's chain",
    "ber": "measure bit or packet error rates",
    "nmse": "measure the error of channel estimators",
    "peaks": "measure the peaks and the spectrum of V-OFDM and its rivals",
    "figures": "regenerate the paper's table and figures",
    "probe": "send known symbols through the paper's stages, to a recording or a radio",
    "measure": "error rates and the channel, from a capture of a probe",
    "tx": "send a file or a link test to a recording, a pipe or a radio",
    "rx": "receive one",
    "link": "a two-way link that finds its own mode, and loses nothing",
    "doctor": "check the installation",
}
# A receiver's advice also names the flags of the command that sends to it.
_SENDERS = {"rx": "tx", "measure": "probe"}


def parser_of(command: str) -> argparse.ArgumentParser:
    if command in ("demo", "loopback"):
        _needs.gnu_radio("it runs a flowgraph, and so needs")
    module = importlib.import_module(f".{command}", __name__)
    parser = argparse.ArgumentParser(f"vofdm {command}", description=module.__doc__)
    # argparse would take -250e3, or a range such as -2:20:2, for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def parse(command: str, words: list[str]) -> argparse.Namespace:
    """The arguments. `given` maps those that the user typed to their flags."""
    parser = parser_of(command)
    args = parser.parse_intermixed_args(words)
    flags = flags_of(parser)
    unset = object()
    typed = parser.parse_intermixed_args(words, argparse.Namespace(**dict.fromkeys(flags, unset)))
    args.given = {name: flag for name, flag in flags.items() if getattr(typed, name) is not unset}
    return args


def worded(command: str, message: object) -> str:
    """A message of the library's, for the user of a command."""
    names = (_SENDERS.get(command, command), command)
    return in_flags(message, flags_of(parser_of(names[0])) | flags_of(parser_of(names[1])))


def main(arguments: list[str] | None = None) -> int:
    with _terminal.guarded("stderr"):
        return _run(
            sys.argv[1:] if arguments is None else arguments, owns_process=arguments is None
        )


def _run(words: list[str], owns_process: bool) -> int:
    parser = argparse.ArgumentParser("vofdm", description="Vector OFDM for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"gr-vofdm {__version__}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        choices.add_parser(name, help=summary)
    command = parser.parse_args(words[:1]).command
    over_a_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    try:
        # As an exception, a request to end lets every command remove its unfinished files.
        with _interrupts.as_one_exception(), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_: print(
                f"{over_a_bar}vofdm {command}: warning: {worded(command, message)}", file=sys.stderr
            )
            args = parse(command, words[1:])
            if owns_process:
                _stdout.set_apart()
            with _terminal.guarded("stdout"):
                status = args.run(args)
        sys.stdout.flush()
        return int(status)
    except KeyboardInterrupt:
        _end(command, "interrupted", 130)
        _interrupts.ignore()
        return 130
    except BrokenPipeError:
        return _end(command, "the pipe was closed", 141)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _end(command, f"{where}{error.strerror or error}", 2)
    except ImportError as error:
        return _end(command, f"{error}; 'vofdm doctor' checks the installation", 2)
    except (ValueError, BrokenExecutor) as error:
        return _end(command, worded(command, error), 2)
    except MemoryError:
        return _end(command, "out of memory; choose smaller sizes", 2)


def _end(command: str, message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes again on exit, and would report the same error with a traceback.
        _terminal.discard(sys.stdout.fileno())
    print(f"vofdm {command}: {message}", file=sys.stderr)
    return status
