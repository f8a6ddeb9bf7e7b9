"""Measure bit error rates and the channel, from a capture of 'vofdm probe'.

Every detector runs on the same symbols, with noise added to reach each SNR. A SigMF recording that
probe wrote needs no symbol options; any other source needs those that probe had.
"""

import argparse
import itertools
import math
import shlex
from pathlib import Path

from .._files import check_distinct, check_writable
from ..chain.config_text import config_in
from ..measure.measurement import check_channel_name
from ..measure.measuring import measure_link
from ..streams import recordings
from ..streams.endpoint import Endpoint
from . import _curves, _endpoint
from . import _options as options
from ._progress import Progress

_LIVE_COUNT = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help=_endpoint.PLACES)
    add("--snr-db", default="0:20:4", metavar="LIST", help=_curves.POINTS_HELP)
    _curves.add_arguments(parser, Path("measure.csv"), detectors="mmse,pis")
    add("--save-channel", type=Path, metavar="FILE.npz", help="the paths, for ber --channel-file")
    add(
        "--count",
        type=int,
        metavar="BURSTS",
        help=f"stop after so many of each kind; 0 for all (default: all, or {_LIVE_COUNT} if live)",
    )
    add("--timeout", type=float, default=math.inf, metavar="SECONDS", help="stop after this long")
    add("--swap-iq", action="store_true", help="for a mirrored spectrum")
    add("--seed", type=int, default=0, help=f"of the added noise {options.DEFAULT}")
    options.add_backend(parser)
    _endpoint.add_antennas(parser)
    options.add_symbol(parser, prefix="64")
    options.add_receiver(parser, estimator="auto")
    _endpoint.add_arguments(parser, gain=20.0)


def run(args: argparse.Namespace) -> int:
    endpoint = _endpoint.endpoint_from(args, args.source, transmit=False)
    points = _curves.parse_points(args.snr_db, "--snr-db")
    picture = _curves.checked_picture(args)
    if args.save_channel:
        check_channel_name(args.save_channel)
        check_writable(args.save_channel)
    outputs = [each for each in (args.output, picture, args.save_channel) if each]
    for pair in itertools.combinations([*recordings.files_of(endpoint.name), *outputs], 2):
        check_distinct(*pair)
    if noted := _noted_sizes(endpoint):
        options.default_to(args, config_in(noted))
    config = options.config_from(args)

    with Progress("measure", None, unit=" bursts") as bar:
        link = measure_link(
            endpoint,
            config,
            points,
            _curves.detections_from(args, config),
            options.method_from(args.estimator),
            max_taps=args.max_taps,
            refit=args.refit,
            count=_LIVE_COUNT * endpoint.is_live if args.count is None else args.count,
            timeout=args.timeout,
            swap_iq=args.swap_iq,
            seed=args.seed,
            progress=bar.reach,
            backend=args.backend,
        )
    _curves.write(link, args.output, picture)
    if args.save_channel:
        link.save_channel(args.save_channel)
        name = str(args.save_channel)
        quoted = shlex.quote(f"./{name}" if name.startswith("-") else name)
        print(f"Replay the channel with: vofdm ber --channel-file {quoted}")
    return 0


def _noted_sizes(endpoint: Endpoint) -> str | None:
    if endpoint.is_live or not _endpoint.names_sigmf(endpoint.name):
        return None
    with recordings.reading(endpoint.name, endpoint.format) as source:
        return source.description.probe
