"""Send a file, or the packets of a link test, to a recording, a pipe, a radio or a sound card."""

import argparse
import sys

from ..modem.numerology import preset_from
from ..modem.preset_defaults import defaults_of
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.modem.format.modes import CODE_RATES
from ..transfer.sending import Sender, send_parts, send_test
from . import _endpoint, _keying
from . import _options as options
from ._progress import Progress

# The options for which a preset can have a default of its own, and their names in `PresetDefaults`.
_PRESET_OPTIONS = {
    "modulation": "modulation",
    "code_rate": "code_rate",
    "payload": "payload_size",
    "parity": "parity",
    "gap": "gap",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, options.DEFAULT
    add("file", nargs="?", metavar="FILE", help="the file to send; leave it out with --test")
    add("destination", metavar="DEST", help=_endpoint.PLACES)
    add(
        "--repeat",
        type=int,
        default=1,
        metavar="N",
        help=f"times to send the file; 0 for no end {default}",
    )
    add(
        "--parity",
        type=float,
        default=0.0,
        metavar="PERCENT",
        help=f"more packets, to rebuild lost ones from {default}",
    )
    add("--test", action="store_true", help="send numbered packets of known content")
    add(
        "--count",
        type=int,
        default=1000,
        metavar="N",
        help=f"of test packets; 0 for no end {default}",
    )
    add(
        "--preset",
        default="default",
        help=f"{options.PRESET_HELP}; some have defaults of their own",
    )
    add("--modulation", choices=BITS_PER_POINT, default="qpsk", help=default)
    add("--code-rate", choices=CODE_RATES, default="1/2", help=default)
    add("--payload", type=int, default=1000, metavar="BYTES", help=f"of a packet {default}")
    _endpoint.add_padding(parser)
    options.add_full_power(parser)
    options.add_backend(parser)
    _keying.add_arguments(parser)
    _endpoint.add_arguments(parser, gain=0.0)


def run(args: argparse.Namespace) -> int:
    if args.test == (args.file is not None):
        raise ValueError("give FILE and DEST, or --test and DEST alone")
    options.unused(
        args, *(("repeat parity", "with --test") if args.test else ("count", "without --test"))
    )
    endpoint = _endpoint.endpoint_from(args, args.destination, transmit=True)
    preset = preset_from(args.preset)
    chosen = {
        field: getattr(args, name) for name, field in _PRESET_OPTIONS.items() if name in args.given
    }
    sender = Sender(
        preset,
        defaults_of(preset, **chosen),
        args.pad_multiple,
        args.backend,
        _keying.lead_in_from(args),
        _keying.keying_from(args),
        args.full_power,
    )
    # In a pipe, the receiver's status has the terminal.
    with Progress("tx", None, shown=endpoint.name != "-") as bar:
        if args.test:
            sent = send_test(args.count, sender, endpoint, bar.reach)
        else:
            sent = send_parts(args.file, args.repeat, sender, endpoint, bar.reach)
    print(
        f"Sent {sent.packets} packets in {sent.samples} samples ({sent.seconds:.3g} s on the air).",
        file=sys.stderr,
    )
    return 0
