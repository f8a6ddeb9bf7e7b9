"""Sweep the SNR and measure how far each estimator is from the true channel.

The error is that of all bins, over their power. "bound" is least squares on the true delays.
"""

import argparse
import functools
from pathlib import Path

from ..chain.config import ESTIMATORS
from ..sim.api import NMSE_TRIALS, sweep_estimators
from ..sim.sweep import Stop
from . import _curves
from . import _options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--snr-db", default="0:20:4", metavar="LIST", help=_curves.POINTS_HELP)
    add(
        "--estimators",
        metavar="LIST",
        help=f"of {','.join(ESTIMATORS)}, FILE.py:NAME "
        "(default: auto,paths,full; for an embedded pilot, threshold,wiener)",
    )
    options.add_estimation(add)
    add(
        "--max-trials",
        type=int,
        default=NMSE_TRIALS,
        metavar="N",
        help=f"channels at each SNR {options.DEFAULT}",
    )
    _curves.add_outputs(parser, Path("nmse.csv"))
    options.add_seed(parser)
    options.add_backend(parser)
    options.add_workers(parser)
    options.add_symbol(parser)
    options.add_channel(parser)


def run(args: argparse.Namespace) -> int:
    channel = options.channel_from(args)
    options.unused(args, "modulation", "on the pilots")
    config = options.config_from(args, channel)
    listed = args.estimators or ("threshold,wiener" if config.is_embedded else "auto,paths,full")
    sweep = functools.partial(
        sweep_estimators,
        config,
        channel,
        _curves.parse_points(args.snr_db, "--snr-db"),
        [options.method_from(name) for name in _curves.names(listed)],
        max_taps=args.max_taps,
        refit=args.refit,
        stop=Stop(max_trials=args.max_trials),
    )
    _curves.run_sweep(args, sweep)
    return 0
