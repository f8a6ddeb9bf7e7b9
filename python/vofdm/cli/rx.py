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
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from .. import _backend, _checks
from ..config import DETECTORS
from ..packet import Packet, Receiver
from ..reference.arrays import Array
from ..reference.packet.survey import Survey
from . import options, radios, recordings
from .diagnosis import diagnose
from .file_receiver import FileReceiver, receiving_file
from .link_test import LinkTest
from .output import check_distinct
from .packet_log import PacketLog, logging_packets
from .progress import StatusLine

_Job = LinkTest | FileReceiver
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
    opening = (
        radios.reading(args.source, args)
        if on_air
        else recordings.reading(args.source, args.format)
    )
    with _job(args, on_air) as job, opening as source:
        listener = _Listener(args, source.description, on_air)
        rate = args.rate or source.description.sample_rate
        with logging_packets(args.jsonl, args.picture, rate) as log:
            interrupted = False
            try:
                listener.listen(source.chunks, job, log)
            except KeyboardInterrupt:  # the usual end of a live run: what has arrived is kept
                interrupted = True
            listener.line.clear()
            success, report = job.finish()

    last = log.status() and f"Last packet: {log.status()}."
    # The report goes to stdout, unless data does.
    stream = sys.stderr if "-" in (args.file, args.jsonl) else sys.stdout
    print(*filter(None, (report, last, listener.trouble())), sep="\n", file=stream)
    if args.source == "-" and job.done:
        _drain_pipe()
    return 130 if interrupted else 0 if success else 1


class _Listener:
    """Decodes the stream, and surveys it too until something has decoded."""

    def __init__(
        self, args: argparse.Namespace, description: recordings.Description, live: bool
    ) -> None:
        self._args, self._live = args, live
        self._numerology = options.preset_from(args.preset or description.preset or "default")
        self._receiver = Receiver(
            self._numerology,
            args.detector,
            damaged=True,
            threads=args.threads,
            backend=args.backend,
        )
        self._survey = Survey()
        self.line = StatusLine()

    def listen(self, chunks: Iterator[Array], job: _Job, log: PacketLog) -> None:
        for packets in self._packets(chunks):
            for packet in packets:
                log.add(packet, job.add(packet))
            self.line.update(lambda: ", ".join(filter(None, (job.status(), log.status()))))
            if job.done:
                return

    def trouble(self) -> str:
        counters = self._receiver.counters()
        if counters["crc_good"]:
            return ""
        seen = diagnose(self._survey, counters, self._numerology, self._args.backend)
        return f"Nothing decodes. Seen: {seen}."

    def _packets(self, chunks: Iterator[Array]) -> Iterator[list[Packet]]:
        start = diagnosed = time.monotonic()
        for chunk in chunks:
            samples = chunk.conj() if self._args.swap_iq else chunk
            yield self._receiver.push(samples)
            now = time.monotonic()
            if not self._receiver.counters()["crc_good"]:
                self._survey.add(samples)
                if self._live and now - diagnosed > _DIAGNOSE_SECONDS:
                    self.line.note(self.trouble())
                    self._survey.look_again()  # the user may be turning a knob
                    diagnosed = now
            if now - start > self._args.timeout:
                break
        yield self._receiver.flush()


def _job(args: argparse.Namespace, on_air: bool) -> AbstractContextManager[_Job]:
    if args.test:
        return nullcontext(LinkTest(whole=not on_air))
    return receiving_file(args.file, args.max_size)


def _check(args: argparse.Namespace) -> None:
    if args.test == (args.file is not None):
        raise ValueError("give SOURCE and FILE, or --test and SOURCE alone")
    if args.file == args.jsonl == "-":
        raise ValueError("FILE and --jsonl are both stdout; name a file for one of them")
    _checks.real("--timeout", args.timeout, 0)
    radios.sample_rate(args)
    radios.check_options(args, args.source, transmit=False)
    if args.test:
        options.unused(args, "max_size", "with --test")
    if _backend.resolve(args.backend) == "python":
        options.unused(args, "threads", "on the Python back end")
    outputs = [Path(name) for name in (args.file, args.jsonl, args.picture) if name and name != "-"]
    for pair in itertools.combinations([*recordings.files_of(args.source), *outputs], 2):
        check_distinct(*pair)


def _drain_pipe() -> None:
    """Let the sender write its last silence, so that it does not end on a closed pipe."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    while (left := deadline - time.monotonic()) > 0 and select.select([sys.stdin], [], [], left)[0]:
        if not os.read(sys.stdin.fileno(), 1 << 20):
            return
