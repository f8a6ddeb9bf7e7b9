"""Sweep the SNR and measure bit or packet error rates, beside OFDM on the same channels.

After Ctrl-C, the same command carries on where it stopped.
"""

import argparse
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..config import DETECTORS, Detection
from ..sim import sweep
from ..sim.link import Link
from ..sim.packet_link import PacketLink
from ..sim.plots import plot_rates
from ..sim.tally import Tally
from . import options
from .checkpoint import Checkpoint
from .output import check_distinct, check_picture, check_writable, write_csv, write_picture
from .progress import Progress

_MAX_POINTS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse would take a range such as -2:20:2 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add, stop = parser.add_argument, sweep.Stop()
    add(
        "--snr-db",
        default="0:20:4",
        metavar="LIST",
        help=f"A,B,... or FIRST:LAST:STEP {options.DEFAULT}",
    )
    add(
        "--detectors",
        metavar="LIST",
        help=f"any of {','.join(DETECTORS)} (default: mmse,pis; for packets auto)",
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
    snrs = _parse_snrs(args.snr_db)
    experiments: Sequence[Link | PacketLink]
    title, experiments = (_packet_experiments if args.packets else _bit_experiments)(args, snrs)
    stop = sweep.Stop(args.min_errors, args.min_channels, args.max_trials)
    check_writable(args.output)
    picture = args.plot or args.output.with_suffix(".png")
    check_picture(picture)
    for other in filter(None, (args.channel_file, picture)):
        check_distinct(other, args.output)

    checkpoint = Checkpoint(args.output.with_name(args.output.name + ".resume"), experiments, stop)
    results = checkpoint.results
    with sweep.workers(args.workers, args.dask) as pool, Progress("sweep", 1.0) as bar:

        def on_batch(share: float) -> None:
            checkpoint.update()
            bar.reach(share)

        try:
            sweep.measure(experiments, stop, pool, results, on_batch)
        finally:
            checkpoint.save()

    rows = [
        {"snr_db": f"{snr:g}", "curve": label, **tally.columns()}
        for snr, result in zip(snrs, results, strict=True)
        for label, tally in result.items()
    ]
    write_csv(args.output, rows)
    level = experiments[0].channel.power
    labels = (
        f"SNR (dB); paths of total power {level:.3g}",
        f"{'packet' if args.packets else 'bit'} error rate",
    )
    write_picture(picture, plot_rates(title, labels[0], snrs, results, labels[1]))
    checkpoint.remove()
    print_rates(snrs, results)
    print(f"\nWrote {args.output}, with 95% intervals, and {picture}")
    return 0


def print_rates(snrs: Sequence[float], results: Sequence[Mapping[str, Tally]]) -> None:
    width = max(10, *(len(label) + 2 for label in results[0]))
    print("SNR (dB)" + "".join(f"{label:>{width}}" for label in results[0]) + "  channels")
    for snr, result in zip(snrs, results, strict=True):
        rates = "".join(f"{tally.rate:>{width}.2e}" for tally in result.values())
        print(f"{snr:>8g}{rates}{max(tally.trials for tally in result.values()):>10}")


def _bit_experiments(args: argparse.Namespace, snrs: list[float]) -> tuple[str, list[Link]]:
    channel = options.channel_from(args)
    config = options.config_from(args, channel)
    names = _names(args.detectors or "mmse,pis")
    options.unused(args, "preset code_rates payload", "without --packets")
    options.check_receiver(args, config, names)
    detectors = {
        name: Detection(name, args.radius, args.radius_rule, args.on_empty) for name in names
    }
    receiver = (detectors, args.estimator, options.max_taps_from(args, channel), args.refit)
    title = (
        f"{config.modulation.upper()}, L = {config.num_blocks}, M = {config.block_size}, "
        f"P = {config.num_pilots}, {len(channel.gains)} paths, estimator: {args.estimator}"
    )
    return title, [
        Link(config, channel, snr, *receiver, seed=args.seed, backend=args.backend) for snr in snrs
    ]


def _packet_experiments(
    args: argparse.Namespace, snrs: list[float]
) -> tuple[str, list[PacketLink]]:
    channel = options.channel_from(args, default_span=12)
    numerology = options.preset_from(args.preset)
    options.unused(args, options.SYMBOL, "with --packets; use --preset L,M,P,PREFIX")
    options.unused(
        args,
        f"pilot_kind estimator max_taps refit {options.SPHERE}",
        "with --packets, whose receiver has its own pilots and estimator",
    )
    modulation = args.modulation or "qpsk"
    modem = (modulation, _names(args.code_rates), _names(args.detectors or "auto"), args.payload)
    title = f"{args.payload}-byte {modulation.upper()} packets, preset {args.preset}"
    return title, [
        PacketLink(numerology, channel, snr, *modem, seed=args.seed, backend=args.backend)
        for snr in snrs
    ]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(" ", "").split(","))


def _parse_snrs(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(value) for value in text.split(",")]
        first, last, step = map(float, text.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _MAX_POINTS:
        raise ValueError(
            f"--snr-db is {text!r}; write a list such as 5,10 or a range such as 0:20:4"
        )
    return [round(first + index * step, 9) for index in range(count)]
