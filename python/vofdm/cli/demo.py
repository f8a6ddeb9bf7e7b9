"""Send a file through the chain, then compare OFDM with V-OFDM and save a plot."""

import argparse
import tempfile
from pathlib import Path

from ..channel import Channel
from ..config import Config, Detection
from ..sim import plots, sweep
from ..sim.link import Link
from . import loopback, options, parse
from .ber import print_rates
from .output import check_picture, write_picture
from .progress import Progress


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
    snrs = range(0, 21, 4)
    detectors = {name: Detection(name) for name in ("mmse", "pis")}
    links = [
        Link(Config(), Channel.random(), snr, detectors, "auto", backend=args.backend)
        for snr in snrs
    ]
    with sweep.workers() as pool, Progress("sweep", 1.0) as bar:
        results = sweep.measure(links, sweep.Stop(max_trials=6000), pool, on_batch=bar.reach)
    print_rates(snrs, results)
    title = "OFDM and V-OFDM (M = 8): BPSK, four Rayleigh taps, estimated channel"
    write_picture(
        args.plot, plots.plot_rates(title, "SNR (dB); taps of unit total power", snrs, results)
    )
    print(f"\nThe plot is in {args.plot}")
    return status
