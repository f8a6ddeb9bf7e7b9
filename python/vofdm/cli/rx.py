"""Receive a file, or measure a link test, from a recording, a pipe or a radio.

The exit status is 0 only if the file is whole, or a test packet arrived.
"""

import argparse
import itertools
import math
import os
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from .. import _checks
from ..config import DETECTORS
from ..packet import Packet, Receiver
from ..reference.arrays import Array
from ..reference.packet.survey import Survey
from . import options, radios, recordings
from .diagnosis import diagnose
from .file_receiver import FileReceiver, receiving_file
from .link_test import LinkTest
from .output import check_distinct
from .packet_log import logging_packets
from .progress import StatusLine

_DIAGNOSE_SECONDS = 5
_DRAIN_SECONDS = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a recording, - for a pipe, uhd:ARGS or soapy:ARGS")
    add("file", nargs="?", metavar="FILE", help="where the file goes; leave it out with --test")
    add("--test", action="store_true", help="measure the packets of tx --test")
    add("--preset", help=f"{options.PRESET_HELP} (default: the recording's, or default)")
    add("--detector", choices=DETECTORS, default="auto", help=options.DEFAULT)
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
    options.add_backend(parser)
    radios.add_arguments(parser, gain=20.0)


def run(args: argparse.Namespace) -> int:
    _check(args)
    on_air = radios.is_radio(args.source)
    with ExitStack() as stack:
        enter = stack.enter_context
        job: LinkTest | FileReceiver = (
            LinkTest(whole=not on_air)
            if args.test
            else enter(receiving_file(args.file, args.max_size))
        )
        source = enter(
            radios.reading(args.source, args)
            if on_air
            else recordings.reading(args.source, args.format)
        )
        numerology = options.preset_from(args.preset or source.description.preset or "default")
        receiver = Receiver(
            numerology, args.detector, damaged=True, threads=args.threads, backend=args.backend
        )
        log = enter(
            logging_packets(args.jsonl, args.picture, args.rate or source.description.sample_rate)
        )
        survey, line = Survey(), StatusLine()

        def status() -> str:
            return ", ".join(filter(None, (job.status(), log.status())))

        def explain() -> str:
            return (
                "Nothing decodes. Seen: "
                + diagnose(survey, receiver.counters(), numerology, args.backend)
                + "."
            )

        interrupted = False
        try:
            warn = (lambda: line.note(explain())) if on_air else None
            for packets in _packets(source.chunks, receiver, survey, args, warn):
                for packet in packets:
                    log.add(packet, job.add(packet))
                line.update(status)
                if job.done:
                    break
        except KeyboardInterrupt:  # the usual end of a live run: what has arrived is kept
            interrupted = True
        success, report = job.finish()
        line.clear()
        lines = [report, log.status() and f"Last packet: {log.status()}."]
        lines += [] if receiver.counters()["crc_good"] else [explain()]
        # The report goes to stdout, unless data does.
        print(
            "\n".join(filter(None, lines)),
            file=sys.stderr if "-" in (args.file, args.jsonl) else None,
        )
    if args.source == "-" and job.done:
        _drain_pipe()
    return 130 if interrupted else 0 if success else 1


def _check(args: argparse.Namespace) -> None:
    if args.test == (args.file is not None):
        raise ValueError("give SOURCE and FILE, or --test and SOURCE alone")
    if args.file == args.jsonl == "-":
        raise ValueError("FILE and --jsonl are both stdout; name a file for one of them")
    _checks.real("--timeout", args.timeout, 0)
    radios.sample_rate(args)
    outputs = [Path(name) for name in (args.file, args.jsonl, args.picture) if name and name != "-"]
    for pair in itertools.combinations([*recordings.files_of(args.source), *outputs], 2):
        check_distinct(*pair)


def _packets(
    chunks: Iterator[Array],
    receiver: Receiver,
    survey: Survey,
    args: argparse.Namespace,
    on_silence: Callable[[], object] | None,
) -> Iterator[list[Packet]]:
    """What each chunk yields. Until something decodes, the stream is surveyed too."""
    start = checked = time.monotonic()
    for chunk in chunks:
        samples = chunk.conj() if args.swap_iq else chunk
        yield receiver.push(samples)
        now = time.monotonic()
        if not receiver.counters()["crc_good"]:
            survey.add(samples)
            if on_silence and now - checked > _DIAGNOSE_SECONDS:
                checked = now
                on_silence()
        if now - start > args.timeout:
            break
    yield receiver.flush()


def _drain_pipe() -> None:
    """Let the sender write its last silence, so that it does not end on a closed pipe."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    while (left := deadline - time.monotonic()) > 0 and select.select([sys.stdin], [], [], left)[0]:
        if not os.read(sys.stdin.fileno(), 1 << 20):
            return
