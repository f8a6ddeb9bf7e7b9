"""Send a file through the chain, then compare OFDM with V-OFDM and save a plot."""

import argparse
import tempfile
from pathlib import Path

from .._files import check_picture
from ..chain.config import Config
from ..channels.channel import Channel
from ..sim.api import sweep_bits
from ..sim.sweep import Stop
from . import _options as options
from . import loopback, parse
from ._progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--file", type=Path, default=Path(__file__), help="the file to send")
    parser.add_argument("--plot", type=Path, default=Path("vofdm-demo.png"), help=options.DEFAULT)
    options.add_backend(parser)


def run(args: argparse.Namespace) -> int:
    check_picture(args.plot)
    with tempfile.TemporaryDirectory() as folder:
        status = loopback.run(
            parse(
                "loopback", ["--backend", args.backend, "--", str(args.file), f"{folder}/received"]
            )
        )

    print("\nBit error rates on the same channels, each estimated from its pilots:", flush=True)
    with Progress("sweep", 1.0) as bar:
        table = sweep_bits(
            Config(),
            Channel.random(),
            stop=Stop(max_trials=6000),
            progress=bar.reach,
            backend=args.backend,
        )
    print(table)
    table.plot(args.plot)
    print(f"\nThe plot is in {args.plot}")
    return status
