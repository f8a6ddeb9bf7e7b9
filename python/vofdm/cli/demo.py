"""Send a file through the chain, compare OFDM with V-OFDM, then probe a link and measure it."""

import argparse
import tempfile
from pathlib import Path

from .._files import check_picture
from ..chain.config import Config
from ..chain.config_text import config_text
from ..channels.channel import Channel
from ..measure.measuring import measure_link
from ..measure.probe import Probe
from ..sim.api import sweep_bits
from ..sim.example_air import over_example_air
from ..sim.sweep import Stop
from ..streams import access
from ..streams.endpoint import Endpoint
from . import _options as options
from . import loopback, parse
from ._progress import Progress

# Pilots enough for the sparse IFFT to run.
_PROBED = Config(4096, 8, 512, 64, "qpsk")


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
    _measure_a_link(args.plot.with_stem(f"{args.plot.stem}-link"), args.backend)
    return status


def _measure_a_link(picture: Path, backend: str) -> None:
    print("\nA probe, recorded over a simulated link, and measured with SIFFT and PIS:", flush=True)
    probe = Probe(_PROBED, backend)
    with tempfile.TemporaryDirectory() as folder:
        recording = Endpoint(f"{folder}/probe.sigmf")
        with access.writing(recording, None, config_text(_PROBED)) as append:
            for seed, burst in enumerate(probe.bursts(count=2, gap=1000)):
                append(over_example_air(burst, seed))
        link = measure_link(recording, None, range(0, 16, 3), estimator="approx", backend=backend)
    print(link)
    link.plot(picture)
    print(f"\nThe plot is in {picture}")
