"""Sweep the SNR and measure bit or packet error rates, beside OFDM on the same channels.

After Ctrl-C, the same command carries on where it stopped.
"""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

from ..modem.numerology import preset_from
from ..reference.chain.moving.waveforms import RIVALS
from ..sim.api import sweep_bits, sweep_packets
from ..sim.sweep import Stop
from ..sim.table import SweepTable
from . import _curves
from . import _options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    stop = Stop()
    axis = parser.add_mutually_exclusive_group().add_argument
    axis("--snr-db", default="0:20:4", metavar="LIST", help=_curves.POINTS_HELP)
    axis("--ebn0-db", metavar="LIST", help="the same as Eb/N0, which counts the code rate")
    _curves.add_arguments(parser, Path("ber.csv"), detectors="mmse,pis; packets: auto")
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
    parser.add_argument(
        "--antennas",
        type=int,
        default=1,
        metavar="N",
        help=f"that receive, each on its own draw of the channel {options.DEFAULT}",
    )
    parser.add_argument(
        "--code-rate",
        metavar="RATE",
        help="of an LDPC code over each symbol, such as ldpc-1/2 (default: none)",
    )
    parser.add_argument(
        "--waveforms", metavar="LIST", help=f"rivals on the same channels, of {','.join(RIVALS)}"
    )
    options.add_back_off(parser)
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
    points = {axis: _curves.parse_points(getattr(args, axis), "--" + axis.replace("_", "-"))}
    sweep = _packets(args) if args.packets else _bits(args)
    stop = Stop(args.min_errors, args.min_channels, args.max_trials)
    _curves.run_sweep(args, functools.partial(sweep, **points, stop=stop, antennas=args.antennas))
    return 0


def _bits(args: argparse.Namespace) -> Callable[..., SweepTable]:
    channel = options.channel_from(args)
    config = options.config_from(args, channel)
    options.unused(args, "preset payload", "without --packets")
    options.unused(args, "code_rates", "without --packets; use --code-rate")
    detectors = _curves.detections_from(args, config)
    estimator = options.method_from(args.estimator)
    return functools.partial(
        sweep_bits,
        config,
        channel,
        detectors=detectors,
        estimator=estimator,
        max_taps=args.max_taps,
        refit=args.refit,
        code_rate=args.code_rate,
        waveforms=_curves.names(args.waveforms) if args.waveforms else (),
        back_off_db=args.back_off_db,
    )


def _packets(args: argparse.Namespace) -> Callable[..., SweepTable]:
    options.unused(args, "waveforms back_off_db", "with --packets")
    options.unused(args, options.SYMBOL, "with --packets; use --preset L,M,P,PREFIX")
    options.unused(
        args,
        f"pilot_kind estimator max_taps refit {options.SPHERE}",
        "with --packets, whose receiver has its own pilots and estimator",
    )
    return functools.partial(
        sweep_packets,
        options.channel_from(args, default_span=12, on_air=True),
        preset=preset_from(args.preset),
        modulation=args.modulation or "qpsk",
        code_rates=_curves.names(args.code_rate or args.code_rates),
        detectors=[options.method_from(name) for name in _curves.names(args.detectors or "auto")],
        payload_size=args.payload,
    )
