"""What ber, nmse and measure share: the points, the detectors, and the CSV with its plot."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._files import check_distinct, check_picture, check_writable
from ..chain.config import Config
from ..reference.chain.detector_table import CHAIN_DETECTORS, Detection
from ..sim.table import SweepTable
from . import _options as options
from ._progress import Progress

POINTS_HELP = f"A,B,... or FIRST:LAST:STEP {options.DEFAULT}"
_MAX_POINTS = 1000


def add_arguments(parser: argparse.ArgumentParser, output: Path, detectors: str) -> None:
    """`detectors` is the default, as the help is to give it."""
    add = parser.add_argument
    add(
        "--detectors",
        metavar="LIST",
        help=f"of {','.join(CHAIN_DETECTORS)}, FILE.py:NAME (default: {detectors})",
    )
    add_outputs(parser, output)


def add_outputs(parser: argparse.ArgumentParser, output: Path) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, default=output, metavar="CSV", help=options.DEFAULT)
    add("--plot", type=Path, metavar="FILE", help="(default: the CSV's name, with .png)")


def detections_from(args: argparse.Namespace, config: Config) -> list[Any]:
    listed = names(args.detectors or ("mmse,ep" if config.is_embedded else "mmse,pis"))
    options.check_receiver(args, config, listed)
    sphere = (args.radius, args.radius_rule, args.on_empty, args.search)
    return [Detection(options.method_from(name), *sphere) for name in listed]


def checked_picture(args: argparse.Namespace) -> Path:
    """Where the plot goes, once it and the CSV are known to be writable."""
    check_writable(args.output)
    picture: Path = args.plot or args.output.with_suffix(".png")
    check_picture(picture)
    return picture


def run_sweep(args: argparse.Namespace, sweep: Callable[..., SweepTable]) -> None:
    """With a progress bar, and a file to resume from. It writes the table."""
    picture = checked_picture(args)
    for other in filter(None, (args.channel_file, picture)):
        check_distinct(other, args.output)
    resume = args.output.with_name(args.output.name + ".resume")
    with Progress("sweep", 1.0) as bar:
        table = sweep(
            seed=args.seed,
            workers=args.dask or args.workers,
            resume=resume,
            progress=bar.reach,
            backend=args.backend,
        )
    write(table, args.output, picture)
    resume.unlink(missing_ok=True)


def write(table: SweepTable, output: Path, picture: Path) -> None:
    table.write_csv(output)
    table.plot(picture)
    print(f"{table}\n\nWrote {output}, with 95% intervals, and {picture}")


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def parse_points(text: str, flag: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(value) for value in text.split(",")]
        first, last, step = map(float, text.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _MAX_POINTS:
        raise ValueError(f"{flag} is {text!r}; write a list such as 5,10 or a range such as 0:20:4")
    return [round(first + index * step, 9) for index in range(count)]
