"""Regenerate the paper's Table I and Figs. 3 to 10, and its claims about work, as PNG and CSV."""

import argparse
from pathlib import Path

from .. import _checks
from .._files import write_csv, write_picture
from ..sim.effort import Effort
from ..sim.figures import FIGURES
from ..sim.workers import workers
from . import _options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="table-1, fig-3 ... fig-10, theorem-1, sifft-samples (default: all)",
    )
    parser.add_argument(
        "--quick", action="store_true", help="fewer channels, for a run of about two minutes"
    )
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("figures"), metavar="FOLDER", help=options.DEFAULT
    )
    options.add_seed(parser)
    options.add_backend(parser)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    names = [_checks.choice("figure", name, FIGURES) for name in args.names or FIGURES]
    _checks.seed(args.seed)
    if set(names) == {"table-1"}:
        options.unused(args, "quick seed workers dask", "on table-1, which is computed")
    args.output.mkdir(parents=True, exist_ok=True)
    with workers(args.dask or args.workers) as pool:
        for number, name in enumerate(names, 1):
            print(f"[{number}/{len(names)}] {args.output / name}", flush=True)
            picture, rows = FIGURES[name](Effort(pool, args.quick, args.seed, args.backend))
            write_csv(args.output / f"{name}.csv", rows)
            if picture is not None:
                write_picture(args.output / f"{name}.png", picture)
    return 0
