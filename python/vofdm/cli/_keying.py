"""The options that key a transceiver."""

import argparse

from ..streams.radios.keying import Keying
from ._options import DEFAULT, unused

_KEYED_LEAD_IN = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("transceiver").add_argument
    add("--ptt", metavar="HOST:PORT", help="key it through Hamlib's rigctld")
    add("--ptt-data", action="store_true", help="key its data port (T 3), and not the microphone")
    add(
        "--lead-in",
        type=float,
        metavar="SECONDS",
        help=f"of signal before it sends, also for VOX (default: {_KEYED_LEAD_IN} with --ptt)",
    )
    add(
        "--ptt-limit",
        type=float,
        default=300.0,
        metavar="SECONDS",
        help=f"release it and stop, after so long on the air {DEFAULT}",
    )


def keying_from(args: argparse.Namespace) -> Keying | None:
    if args.ptt is None:
        unused(args, "ptt_limit ptt_data", "without --ptt")
        return None
    return Keying(args.ptt, args.ptt_limit, args.ptt_data)


def lead_in_from(args: argparse.Namespace) -> float:
    return _KEYED_LEAD_IN * bool(args.ptt) if args.lead_in is None else float(args.lead_in)
