"""Receive a file, or measure a link test, from a recording, a pipe, a radio or a sound card.

The exit status is 0 only if the file is whole, or a test packet arrived.
"""

import argparse
import math
import os
import select
import sys
import time
from pathlib import Path

from ..modem.arrays import backend_for
from ..reference.chain.detector_table import DETECTORS
from ..transfer.receiving import Listening
from . import _endpoint, worded
from . import _options as options
from ._progress import StatusLine

_DRAIN_SECONDS = 2


class _Display(StatusLine):
    def note(self, text: str) -> None:
        super().note(worded("rx", text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help=_endpoint.PLACES)
    add("file", nargs="?", metavar="FILE", help="where the file goes; leave it out with --test")
    add("--test", action="store_true", help="measure the packets of tx --test")
    add("--preset", help=f"{options.PRESET_HELP} (default: the recording's, or default)")
    add(
        "--detector",
        choices=options.OrOwn(DETECTORS),
        default="auto",
        help=f"or FILE.py:NAME {options.DEFAULT}",
    )
    add("--swap-iq", action="store_true", help="for a mirrored spectrum")
    add("--jsonl", metavar="FILE", help="write a line of JSON for each packet; - for stdout")
    add("--picture", type=Path, metavar="FILE", help="draw the channel over time")
    add("--timeout", type=float, default=math.inf, metavar="SECONDS", help="stop after this long")
    add(
        "--max-size",
        type=int,
        metavar="BYTES",
        help="refuse a larger file (default: the free disk)",
    )
    add(
        "--threads",
        type=int,
        default=0,
        metavar="N",
        help=f"more threads to decode with {options.DEFAULT}",
    )
    add("--record", metavar="FILE", help="save the signal's samples too, from every antenna")
    options.add_backend(parser)
    _endpoint.add_antennas(parser)
    _endpoint.add_arguments(parser, gain=20.0)


def run(args: argparse.Namespace) -> int:
    if args.test == (args.file is not None):
        raise ValueError("give SOURCE and FILE, or --test and SOURCE alone")
    if args.test:
        options.unused(args, "max_size", "with --test")
    detector = options.method_from(args.detector)
    if backend_for(detector, args.backend) == "python":
        options.unused(args, "threads", "on the Python back end")
    endpoint, line = _endpoint.endpoint_from(args, args.source, transmit=False), _Display()
    records = (args.jsonl, args.picture)
    listening = Listening(
        args.preset,
        detector,
        args.swap_iq,
        args.timeout,
        *records,
        args.threads,
        args.backend,
        line,
        args.record,
    )
    try:
        outcome = (
            listening.for_test(endpoint)
            if args.test
            else listening.for_file(endpoint, args.file, args.max_size)
        )
    finally:
        line.clear()
    # The report goes to stdout, unless data does.
    print(
        worded("rx", outcome.report),
        file=sys.stderr if "-" in (args.file, args.jsonl) else sys.stdout,
    )
    if args.source == "-" and outcome.success and not outcome.interrupted:
        _drain_pipe()
    return 130 if outcome.interrupted else 0 if outcome.success else 1


def _drain_pipe() -> None:
    """Let the sender write its last silence, so that it does not end on a closed pipe."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    while (left := deadline - time.monotonic()) > 0 and select.select([sys.stdin], [], [], left)[0]:
        if not os.read(sys.stdin.fileno(), 1 << 20):
            return
