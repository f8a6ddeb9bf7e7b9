"""Options that several commands share, and the objects that they describe."""

import argparse
import math
import warnings
from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path

from .._backend import BACKENDS
from ..chain.config import ESTIMATORS, PILOT_KINDS, Config
from ..chain.config_text import config_in
from ..channels.channel import PROFILES, Channel
from ..channels.packet_paths import holds_packets
from ..channels.response_file import probe_note
from ..modem.numerology import PRESETS
from ..modem.stage_bursts import OVERSAMPLING
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.chain.detector_table import EMPTY_SET_RULES, RADIUS_RULES, SEARCHES
from ..reference.chain.user_supplied import UserFunction
from ..reference.channels.channel import DOPPLER_SPECTRA
from ..sim.user_files import load_function

DEFAULT = "(default: %(default)s)"
PRESET_HELP = f"{', '.join(PRESETS)}, or L,M,P,PREFIX[,GUARD]"
_DEFAULT_SPAN = 64
_TRIM_DB = 25.0
SYMBOL = "num_blocks block_size num_pilots cp_len"
SPHERE = "radius radius_rule on_empty search"


class OrOwn(tuple[str, ...]):
    """Choices that also admit FILE.py:NAME."""

    def __contains__(self, value: object) -> bool:
        return ".py:" in str(value) or super().__contains__(value)


def method_from(text: str) -> str | UserFunction:
    """A built-in name as it is, or the function that FILE.py:NAME names."""
    file, _, name = text.rpartition(":")
    return load_function(Path(file), name) if file.endswith(".py") else text


def unused(args: argparse.Namespace, names: str, reason: str) -> None:
    """Warn of those among `names` that the user gave, once each."""
    if flags := [args.given.pop(name) for name in names.split() if name in args.given]:
        verb = "has" if len(flags) == 1 else "have"
        warnings.warn(f"{', '.join(flags)} {verb} no effect {reason}", stacklevel=2)


def add_full_power(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--full-power", action="store_true", help="lower the peaks, and send at full scale"
    )


def add_back_off(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--back-off-db",
        type=float,
        metavar="DB",
        help="send through a Rapp amplifier that saturates so far over the mean power",
    )


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend", choices=BACKENDS, default="auto", help="auto is C++ where it is built"
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help=f"of the channel and noise {DEFAULT}")


def add_workers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    group.add_argument("--dask", metavar="ADDRESS", help="use the Dask cluster of this scheduler")


def add_symbol(parser: argparse.ArgumentParser, prefix: str = "64, or the largest delay") -> None:
    add = parser.add_argument_group("symbol").add_argument
    add("-L", "--num-blocks", type=int, default=256, metavar="L", help=f"vector blocks {DEFAULT}")
    add("-M", "--block-size", type=int, default=8, metavar="M", help=f"points a block {DEFAULT}")
    add(
        "-P",
        "--num-pilots",
        type=int,
        default=16,
        metavar="P",
        help=f"pilot blocks, or places for an embedded one {DEFAULT}",
    )
    add("--cp-len", type=int, metavar="N", help=f"prefix (default: {prefix})")
    add("--modulation", choices=BITS_PER_POINT, help="(default: bpsk)")
    add("--pilot-kind", choices=PILOT_KINDS, default="bpsk", help=DEFAULT)


def add_channel(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel", "K random taps, unless another source is named.")
    add, source = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("-K", "--num-taps", type=int, default=4, metavar="K", help=f"random taps {DEFAULT}")
    add(
        "-D",
        "--max-delay",
        type=int,
        metavar="D",
        help=f"their largest delay (default: {_DEFAULT_SPAN})",
    )
    add(
        "--power",
        type=float,
        default=1.0,
        help="scale any channel to this total power (default: 1 for random taps; the paper's is K)",
    )
    source(
        "--taps",
        metavar="DELAY:GAIN[:SHIFT],...",
        help="given paths, such as 0:1,3.5:0.4j:1/512; a shift is in cycles a sample",
    )
    add("--fading", action="store_true", help="make those Rayleigh, with the gain as the RMS")
    source(
        "--channel-file",
        type=Path,
        metavar="FILE",
        help="an impulse response: CSV, .npy, .npz or .mat; or what measure or rx --jsonl saved",
    )
    source("--profile", metavar="NAME", help=f"one of {', '.join(PROFILES)}")
    add(
        "--sample-rate",
        type=float,
        metavar="HZ",
        help="for --profile, or a file's delays in seconds",
    )
    add("--channel-variable", metavar="NAME", help="the array of a .npz or .mat file")
    add(
        "--channel-row",
        type=int,
        metavar="N",
        help="one response of a matrix, or one packet, from 0",
    )
    add("--snapshot-rate", type=float, metavar="HZ", help="replay a matrix's rows at this rate")
    add("--normalise", "--normalize", action="store_true", help="the same as --power 1")
    add("--trim", action="store_true", help="drop a file's leading delay, and its weak ends")
    add("--trim-db", type=float, metavar="DB", help=f"how weak those are (default: {_TRIM_DB:g})")
    add("--doppler", type=float, default=0.0, help="largest shift over the symbol rate, up to L/4")
    add(
        "--doppler-spectrum",
        choices=DOPPLER_SPECTRA,
        default="clarke",
        help=f"of a fading path; single is one shift {DEFAULT}",
    )
    add("--round-delays", action="store_true", help="move each path to the nearest whole sample")


def add_estimation(add: Callable[..., object]) -> None:
    add(
        "--max-taps",
        type=int,
        metavar="K",
        help="the estimator's bound (default: the channel's paths)",
    )
    add("--refit", action="store_true", help="fit the gains to all pilots")


def add_receiver(parser: argparse.ArgumentParser, estimator: str) -> None:
    add = parser.add_argument_group("receiver").add_argument
    add(
        "--estimator",
        choices=OrOwn((*ESTIMATORS, "known")),
        default=estimator,
        help=f"or FILE.py:NAME {DEFAULT}",
    )
    add_estimation(add)
    add("--radius", type=float, help="of the PIS sphere (default: by --radius-rule)")
    add("--radius-rule", choices=RADIUS_RULES, default="adaptive", help=DEFAULT)
    add(
        "--on-empty",
        choices=EMPTY_SET_RULES,
        default="widen",
        help=f"for an empty sphere {DEFAULT}",
    )
    add(
        "--search",
        choices=SEARCHES,
        default="fastest",
        help=f"paper is Algorithm 3 as printed {DEFAULT}",
    )


def channel_from(
    args: argparse.Namespace, default_span: int = _DEFAULT_SPAN, on_air: bool = False
) -> Channel:
    """`on_air` asks for delays in a radio's samples, and not in those of the stages."""
    if not args.channel_file:
        unused(
            args,
            "channel_variable channel_row snapshot_rate trim trim_db",
            "without --channel-file",
        )
    if not args.channel_file and not args.profile:
        unused(args, "sample_rate", "without --profile or --channel-file")
    if args.profile:
        if args.sample_rate is None:
            raise ValueError("a profile's delays are in seconds; add --sample-rate")
        channel = Channel.profile(args.profile, args.sample_rate)
    elif args.channel_file:
        channel = _channel_in_file(args, on_air)
    elif args.taps is not None:
        channel = Channel.fixed(*_parse_taps(args.taps), fading=args.fading)
    else:
        span = default_span if args.max_delay is None else args.max_delay
        channel = Channel.random(args.num_taps, span, args.power)
    if "power" in args.given or not channel.delays:
        unused(args, "normalise", "on random taps, or beside --power")
    if channel.delays:
        unused(args, "num_taps max_delay", "unless the taps are random")
        if "power" in args.given or args.normalise:
            channel = channel.with_power(args.power)
        elif args.channel_file and not 0.1 < channel.power < 10:
            level = 10 * math.log10(channel.power)
            warnings.warn(
                f"the response has a gain of {level:.0f} dB, which the SNR does not count; "
                "--normalise takes it out",
                stacklevel=2,
            )
    if args.taps is None:
        unused(args, "fading", "without --taps")
    if not (args.doppler and channel.fading):
        unused(args, "doppler_spectrum", "without --doppler, or on paths that do not fade")
    return channel.rounded(args.round_delays).varying(0, args.doppler, args.doppler_spectrum)


def _channel_in_file(args: argparse.Namespace, on_air: bool) -> Channel:
    channel = Channel.from_file(
        args.channel_file,
        sample_rate=args.sample_rate,
        variable=args.channel_variable,
        row=args.channel_row,
        snapshot_rate=args.snapshot_rate,
        trim_db=_TRIM_DB if args.trim and args.trim_db is None else args.trim_db,
    )
    stretch = 1.0
    if noted := probe_note(args.channel_file):
        stretch = OVERSAMPLING if on_air else 1
        if not on_air:
            default_to(args, config_in(noted))
    elif holds_packets(args.channel_file):
        stretch = 1 if on_air else 1 / OVERSAMPLING
    return replace(channel, delays=tuple(stretch * delay for delay in channel.delays))


def default_to(args: argparse.Namespace, config: Config) -> None:
    """The symbol options that the user did not give become those of `config`."""
    vars(args).update({key: each for key, each in asdict(config).items() if key not in args.given})


def check_receiver(args: argparse.Namespace, config: Config, detectors: Collection[str]) -> None:
    """Warn of the options that this receiver has no use for."""
    if not {"pis", "auto"} & set(detectors):
        unused(args, SPHERE, "unless the detector is pis or auto")
    if args.radius is not None:
        unused(args, "radius_rule", "beside --radius")
    own = ".py:" in args.estimator
    if own or args.estimator in ("known", "full"):
        unused(args, "max_taps", f"with --estimator {args.estimator}")
    if own or args.estimator in ("known", "full", "paths"):
        unused(args, "refit", f"with --estimator {args.estimator}")
    if config.is_embedded:
        unused(args, "max_taps refit", "with an embedded pilot")
    elif not config.num_pilots or config.block_size == 2:
        unused(args, "pilot_kind", "without pilots, or at M = 2")


def config_from(args: argparse.Namespace, channel: Channel | None = None) -> Config:
    prefix = args.cp_len
    if prefix is None:
        span = math.ceil(channel.span) if channel else 0
        prefix = min(max(_DEFAULT_SPAN, span), args.num_blocks * args.block_size)
    sizes = (args.num_blocks, args.block_size, args.num_pilots, prefix)
    return Config(*sizes, args.modulation or "bpsk", args.pilot_kind)


def max_taps_from(args: argparse.Namespace, channel: Channel) -> int:
    return len(channel.gains) if args.max_taps is None else int(args.max_taps)


def _parse_taps(text: str) -> tuple[list[float], list[complex], list[float]]:
    try:
        fields = [item.split(":") for item in text.replace(" ", "").split(",")]
        paths = [(*each, "0") if len(each) == 2 else tuple(each) for each in fields]
        return (
            [float(delay) for delay, _, _ in paths],
            [complex(gain) for _, gain, _ in paths],
            [float(Fraction(shift)) for _, _, shift in paths],
        )
    except (ValueError, ArithmeticError):
        raise ValueError(
            f"--taps is {text!r}; write DELAY:GAIN pairs, such as 0:1,3:0.4j, or DELAY:GAIN:SHIFT"
        ) from None
