"""Measure the peaks and the spectrum of V-OFDM and its rivals, on random data."""

import argparse
from pathlib import Path

from .._files import check_picture
from ..reference.chain.moving.waveforms import WAVEFORMS
from ..sim.peaks import measure_peaks
from . import _curves
from . import _options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--waveforms", default=",".join(WAVEFORMS), metavar="LIST", help=options.DEFAULT)
    add("--symbols", type=int, default=2000, metavar="N", help=options.DEFAULT)
    options.add_back_off(parser)
    add("--plot", type=Path, default=Path("peaks.png"), metavar="FILE", help=options.DEFAULT)
    add("--seed", type=int, default=0, help=f"of the data {options.DEFAULT}")
    options.add_symbol(parser, prefix="64")


def run(args: argparse.Namespace) -> int:
    check_picture(args.plot)
    symbols = (options.config_from(args), _curves.names(args.waveforms), args.symbols)
    peaks = measure_peaks(*symbols, back_off_db=args.back_off_db, seed=args.seed)
    peaks.plot(args.plot)
    print(f"{peaks}\n\nWrote {args.plot}")
    return 0
