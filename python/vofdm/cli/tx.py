"""Send a file, or the packets of a link test, to a recording, a pipe or a radio."""

import argparse
import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from .. import _checks, limits
from ..config import BITS_PER_POINT
from ..numerology import CODE_RATES
from ..packet import encode_packet
from . import link_test, options, radios, recordings, transfer
from .output import check_distinct
from .progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, options.DEFAULT
    add("file", nargs="?", metavar="FILE", help="the file to send; leave it out with --test")
    add("destination", metavar="DEST", help="a recording, - for a pipe, uhd:ARGS or soapy:ARGS")
    add(
        "--repeat",
        type=int,
        default=1,
        metavar="N",
        help=f"times to send the file; 0 for no end {default}",
    )
    add("--test", action="store_true", help="send numbered packets of known content")
    add(
        "--count",
        type=int,
        default=1000,
        metavar="N",
        help=f"of test packets; 0 for no end {default}",
    )
    add("--preset", default="default", help=options.PRESET_HELP)
    add("--modulation", choices=BITS_PER_POINT, default="qpsk", help=default)
    add("--code-rate", choices=CODE_RATES, default="1/2", help=default)
    add("--payload", type=int, default=1000, metavar="BYTES", help=f"of a packet {default}")
    add(
        "--gap",
        type=int,
        default=1000,
        metavar="N",
        help=f"samples of silence round a burst {default}",
    )
    add(
        "--pad-multiple", type=int, default=1, metavar="N", help="lengthen each burst to a multiple"
    )
    options.add_backend(parser)
    radios.add_arguments(parser, gain=0.0)


def run(args: argparse.Namespace) -> int:
    if args.test == (args.file is not None):
        raise ValueError("give FILE and DEST, or --test and DEST alone")
    options.unused(args, *(("repeat", "with --test") if args.test else ("count", "without --test")))
    radios.check_options(args, args.destination, transmit=True)
    numerology = options.preset_from(args.preset)
    gap = _checks.whole("--gap", args.gap, 0, limits.MAX_PADDING)
    multiple = _checks.whole("--pad-multiple", args.pad_multiple, 1, limits.MAX_PADDING)
    on_air = radios.is_radio(args.destination)
    if not (args.count if args.test else args.repeat) and not on_air and args.destination != "-":
        raise ValueError("a recording without end would fill the disk; set --count or --repeat")

    with ExitStack() as stack:
        total, payloads = _test_payloads(args) if args.test else _file_payloads(args, stack)
        description = recordings.Description(
            radios.sample_rate(args), args.freq, options.preset_name(numerology)
        )
        send = stack.enter_context(
            radios.writing(args.destination, args)
            if on_air
            else recordings.writing(args.destination, args.format, description)
        )
        # In a pipe, the receiver's status has the terminal.
        bar = stack.enter_context(Progress("tx", total or None, shown=args.destination != "-"))
        packets = samples = 0
        for payload in payloads:
            mode = (numerology, args.modulation, args.code_rate)
            burst = encode_packet(payload, *mode, sequence=packets % 2**16, backend=args.backend)
            padded = np.zeros(burst.size + gap + -(burst.size + gap) % multiple, np.complex64)
            padded[gap // 2 :][: burst.size] = burst
            send(padded)
            bar.update(len(payload))
            packets, samples = packets + 1, samples + padded.size
    seconds = samples / radios.sample_rate(args)
    print(
        f"Sent {packets} packets in {samples} samples ({seconds:.3g} s on the air).",
        file=sys.stderr,
    )
    return 0


def _test_payloads(args: argparse.Namespace) -> tuple[int, Iterator[bytes]]:
    """The bytes in all, or 0 for no end, and the payloads."""
    size = _checks.whole("--payload", args.payload, link_test.HEAD_BYTES + 1, limits.MAX_PAYLOAD)
    count = _checks.whole("--count", args.count, 0, 2**32 - 1)
    numbers = range(count) if count else itertools.count()
    return count * size, (link_test.payload(number, count, size) for number in numbers)


def _file_payloads(args: argparse.Namespace, stack: ExitStack) -> tuple[int, Iterator[bytes]]:
    size = _checks.whole("--payload", args.payload, transfer.HEAD_BYTES + 1, limits.MAX_PAYLOAD)
    repeat = _checks.whole("--repeat", args.repeat, 0, 2**32 - 1)
    for each in recordings.files_of(args.destination):
        check_distinct(Path(args.file), each)
    file: IO[bytes] = (
        sys.stdin.buffer if args.file == "-" else stack.enter_context(Path(args.file).open("rb"))
    )
    if not file.seekable():  # every packet carries the hash, so all is read first
        stream, file = file, stack.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(stream, file)
    manifest = transfer.describe(file, size - transfer.HEAD_BYTES)
    if manifest.num_chunks > limits.MAX_TRANSFER_CHUNKS:
        raise ValueError(
            f"the file takes more than {limits.MAX_TRANSFER_CHUNKS} packets; raise --payload"
        )
    passes = range(repeat) if repeat else itertools.count()
    total = repeat * (manifest.size + manifest.num_chunks * transfer.HEAD_BYTES)
    return total, (payload for _ in passes for payload in transfer.payloads(file, manifest))
