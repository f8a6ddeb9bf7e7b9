"""Send known symbols through the paper's stages, to a recording, a pipe or a radio.

Bursts of V-OFDM and of plain OFDM take turns. 'vofdm measure' makes curves of what arrives.
"""

import argparse
import sys

from ..measure.probe import send_probe
from . import _endpoint
from . import _options as options
from ._progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, options.DEFAULT
    add("destination", metavar="DEST", help=_endpoint.PLACES)
    add(
        "--count",
        type=int,
        default=100,
        metavar="BURSTS",
        help=f"of each kind; 0 for no end {default}",
    )
    _endpoint.add_padding(parser)
    options.add_backend(parser)
    options.add_symbol(parser, prefix="64")
    _endpoint.add_arguments(parser, gain=0.0)


def run(args: argparse.Namespace) -> int:
    endpoint = _endpoint.endpoint_from(args, args.destination, transmit=True)
    # In a pipe, the receiver's status has the terminal.
    with Progress("probe", None, shown=endpoint.name != "-", unit=" bursts") as bar:
        sent = send_probe(
            endpoint,
            options.config_from(args),
            args.count,
            gap=args.gap,
            pad_multiple=args.pad_multiple,
            progress=bar.reach,
            backend=args.backend,
        )
    print(
        f"Sent {args.count} bursts of V-OFDM and {args.count} of OFDM in {sent.samples} samples "
        f"({sent.seconds:.3g} s on the air).",
        file=sys.stderr,
    )
    return 0
