"""Send a file through a flowgraph of the paper's chain.

The exit status is 0 only if OUT equals IN.
"""

import argparse
import os
from pathlib import Path

from .. import _backend
from .._files import atomic_file, check_distinct
from ..blocks.channel_pmt import channel_from_pmt
from ..chain import stages
from ..chain.config import Config
from ..chain.diversity import kappa
from ..reference.chain.detector_table import CHAIN_DETECTORS
from ..reference.chain.estimate import NO_CHANNEL
from ..sim.stage_loopback import send_file
from . import _options as options
from ._progress import Progress

_TAPS_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN")
    add("output", type=Path, metavar="OUT")
    add(
        "--snr-db",
        type=float,
        default=30.0,
        metavar="X",
        help=f"1 over the noise variance {options.DEFAULT}",
    )
    add(
        "--detector",
        choices=options.OrOwn(CHAIN_DETECTORS),
        default="pis",
        help=f"or FILE.py:NAME {options.DEFAULT}",
    )
    add(
        "--redraw-every",
        type=int,
        default=0,
        metavar="N",
        help="symbols a channel (default: hold it)",
    )
    options.add_seed(parser)
    options.add_backend(parser)
    options.add_symbol(parser)
    options.add_channel(parser)
    options.add_receiver(parser, estimator="auto")


def run(args: argparse.Namespace) -> int:
    check_distinct(args.input, args.output)
    backend = _backend.resolve(args.backend)
    model = options.channel_from(args).varying(args.redraw_every, args.doppler)
    config = options.config_from(args, model)
    options.check_receiver(args, config, [args.detector])
    if not (model.fading or model.has_shifts or model.snapshots):
        options.unused(args, "redraw_every", "on given taps that stand still")
    known = args.estimator == "known"
    channel = stages.sparse_channel(config, model, args.snr_db, args.seed, backend=backend)
    decoder = stages.pis_decoder(
        config,
        options.method_from(args.detector),
        args.radius,
        radius_rule=args.radius_rule,
        on_empty=args.on_empty,
        search=args.search,
        channel="true" if known else "estimate",
        backend=backend,
    )
    receivers = [decoder]
    if not known:
        bound = options.max_taps_from(args, model)
        receivers.insert(
            0,
            stages.sifft_estimator(
                config,
                bound,
                options.method_from(args.estimator),
                args.refit,
                args.seed,
                backend=backend,
            ),
        )

    with (
        args.input.open("rb") as source,
        atomic_file(args.output) as destination,
        Progress("loopback", os.fstat(source.fileno()).st_size or None) as bar,
    ):
        transfer = send_file(source, destination, config, channel, receivers, backend, bar.reach)

    sizes = f"L={args.num_blocks}, M={args.block_size}, P={args.num_pilots}, prefix {config.cp_len}"
    _show("chain", f"{config.modulation}, {sizes}, {args.detector}, {backend} back end")
    _show_taps("true taps", channel.channel(), config)
    if not known and transfer.bytes_sent:
        _show_taps("estimated taps", receivers[0].channel(), config)
    if transfer.bytes_sent:
        _show(
            "detector",
            f"{decoder.method()}, {decoder.candidates():.3g} candidates a block in the last symbol",
        )
    if empty := decoder.empty_sets():
        _show("empty spheres", f"{empty} vector blocks")
    if fallbacks := decoder.fallbacks():
        _show("fallbacks", f"{fallbacks} vector blocks were past the search's work limit")
    bits, errors = 8 * transfer.bytes_received, transfer.bit_errors
    samples = -(-transfer.bytes_received // config.data_bytes) * config.symbol_samples
    micros = transfer.seconds * 1e6
    _show("bit errors", f"{errors} of {bits} (BER {errors / max(bits, 1):.2g})")
    _show("throughput", f"{bits / micros:.2f} Mbit/s, {samples / micros:.2f} MS/s")
    whole = not errors and transfer.bytes_received == transfer.bytes_sent
    _show("result", f"{args.output} {'equals' if whole else 'DIFFERS from'} {args.input}")
    return 0 if whole else 1


def _show(title: str, text: str) -> None:
    print(f"{title:16}{text}")


def _show_taps(title: str, tag_value: object, config: Config) -> None:
    channel = channel_from_pmt(tag_value) or NO_CHANNEL
    delays, gains, noise_var, method = channel.at(config.symbol_size / 2)
    origin = "" if method == "true" else f", by {channel.ran}"
    _show(title, f"κ = {kappa(delays, config.block_size)}, noise variance {noise_var:.2g}{origin}")
    if channel.moves:
        bins = channel.dopplers * config.symbol_size
        _show("", f"shifts from {bins.min():.2f} to {bins.max():.2f} bins; in mid-symbol:")
    shown = sorted(abs(gains).argsort()[-_TAPS_SHOWN:])
    for delay, gain in zip(delays[shown], gains[shown], strict=True):
        _show("", f"delay {round(delay, 2) + 0.0:<7g} gain {gain:+.4f}")  # adding 0 mends -0
    if delays.size > len(shown):
        _show("", f"and {delays.size - len(shown)} weaker")
