"""Sweep the SNR and measure bit or packet error rates, beside OFDM on the same channels.

After Ctrl-C, the same command carries on where it stopped.
"""

import argparse
import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._files import check_distinct, check_picture, check_writable
from ..modem.numerology import preset_from
from ..reference.chain.detector_table import DETECTORS, Detection
from ..sim.api import sweep_bits, sweep_packets
from ..sim.sweep import Stop
from ..sim.table import SweepTable
from . import _options as options
from ._progress import Progress

_MAX_POINTS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, stop = parser.add_argument, Stop()
    axis = parser.add_mutually_exclusive_group().add_argument
    axis(
        "--snr-db",
        default="0:20:4",
        metavar="LIST",
        help=f"A,B,... or FIRST:LAST:STEP {options.DEFAULT}",
    )
    axis("--ebn0-db", metavar="LIST", help="the same as Eb/N0, which counts the code rate")
    add(
        "--detectors",
        metavar="LIST",
        help=f"of {','.join(DETECTORS)}, FILE.py:NAME (default: mmse,pis; packets: auto)",
    )
    add("-o", "--output", type=Path, default=Path("ber.csv"), metavar="CSV", help=options.DEFAULT)
    add("--plot", type=Path, metavar="FILE", help="(default: the CSV's name, with .png)")
    add = parser.add_argument_group("when to stop, at each SNR").add_argument
    add(
        "--min-errors",
        type=int,
        default=stop.min_errors,
        metavar="N",
        help=f"errors on every curve {options.DEFAULT}",
    )
    add(
        "--min-channels",
        type=int,
        default=stop.min_channels,
        metavar="N",
        help=f"from this many channels {options.DEFAULT}",
    )
    add(
        "--max-trials",
        type=int,
        default=stop.max_trials,
        metavar="N",
        help=f"or channels in all {options.DEFAULT}",
    )
    options.add_seed(parser)
    options.add_backend(parser)
    options.add_workers(parser)
    options.add_symbol(parser)
    options.add_channel(parser)
    options.add_receiver(parser, estimator="auto")
    add = parser.add_argument_group(
        "packets", "The packet modem, on QPSK and D = 12 by default."
    ).add_argument
    add("--packets", action="store_true", help="count lost packets, and not bit errors")
    add("--preset", default="default", help=options.PRESET_HELP)
    add("--code-rates", default="1/2,3/4,none", metavar="LIST", help=options.DEFAULT)
    add("--payload", type=int, default=1000, metavar="BYTES", help=options.DEFAULT)


def run(args: argparse.Namespace) -> int:
    axis = "snr_db" if args.ebn0_db is None else "ebn0_db"
    points = {axis: _parse_points(getattr(args, axis), "--" + axis.replace("_", "-"))}
    sweep = _packets(args) if args.packets else _bits(args)
    check_writable(args.output)
    picture = args.plot or args.output.with_suffix(".png")
    check_picture(picture)
    for other in filter(None, (args.channel_file, picture)):
        check_distinct(other, args.output)

    resume = args.output.with_name(args.output.name + ".resume")
    with Progress("sweep", 1.0) as bar:
        table = sweep(
            **points,
            stop=Stop(args.min_errors, args.min_channels, args.max_trials),
            seed=args.seed,
            workers=args.dask or args.workers,
            resume=resume,
            progress=bar.reach,
            backend=args.backend,
        )
    table.write_csv(args.output)
    table.plot(picture)
    resume.unlink(missing_ok=True)
    print(f"{table}\n\nWrote {args.output}, with 95% intervals, and {picture}")
    return 0


def _bits(args: argparse.Namespace) -> Callable[..., SweepTable]:
    channel = options.channel_from(args)
    config = options.config_from(args, channel)
    names = _names(args.detectors or "mmse,pis")
    options.unused(args, "preset code_rates payload", "without --packets")
    options.check_receiver(args, config, names)
    sphere = (args.radius, args.radius_rule, args.on_empty)
    detectors: list[Any] = [Detection(options.method_from(name), *sphere) for name in names]
    estimator = options.method_from(args.estimator)
    return functools.partial(
        sweep_bits,
        config,
        channel,
        detectors=detectors,
        estimator=estimator,
        max_taps=args.max_taps,
        refit=args.refit,
    )


def _packets(args: argparse.Namespace) -> Callable[..., SweepTable]:
    options.unused(args, options.SYMBOL, "with --packets; use --preset L,M,P,PREFIX")
    options.unused(
        args,
        f"pilot_kind estimator max_taps refit {options.SPHERE}",
        "with --packets, whose receiver has its own pilots and estimator",
    )
    return functools.partial(
        sweep_packets,
        options.channel_from(args, default_span=12),
        preset=preset_from(args.preset),
        modulation=args.modulation or "qpsk",
        code_rates=_names(args.code_rates),
        detectors=[options.method_from(name) for name in _names(args.detectors or "auto")],
        payload_size=args.payload,
    )


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _parse_points(text: str, flag: str) -> list[float]:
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
