"""UHD and SoapySDR radios, as streams of samples."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from ..blocks.flowgraph import running
from ..blocks.queues import Feed, Tap
from ..reference.arrays import Array
from .options import DEFAULT, unused
from .recordings import RAW_FORMATS, Description, Source
from .recordings.sigmf_files import is_data, is_sigmf

_LENGTH_TAG = "packet_len"
_DEFAULT_RATE = 1e6
_QUEUED_BURSTS = 8
_QUEUED_CHUNKS = 512


def add_arguments(parser: argparse.ArgumentParser, gain: float) -> None:
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=RAW_FORMATS,
        help="of raw samples (default: by extension; cf32 in a pipe)",
    )
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="sample rate (default: the recording's, or 1e6)"
    )
    add = parser.add_argument_group("radio", "For uhd:ARGS or soapy:ARGS.").add_argument
    add("--freq", type=float, metavar="HZ", help="centre frequency; a radio needs it")
    add("--gain", type=float, default=gain, metavar="DB", help=DEFAULT)
    add("--antenna", help="(default: the driver's)")
    add(
        "--lo-offset",
        type=float,
        default=0.0,
        metavar="HZ",
        help="moves the LO's leakage out of the band",
    )


def check_options(args: argparse.Namespace, name: str, transmit: bool) -> None:
    """Warn of the options that this source or destination has no use for."""
    if is_radio(name):
        unused(args, "format", "on a radio")
        return
    unused(args, "gain antenna lo_offset", "without a radio")
    if not (transmit and is_sigmf(Path(name))):
        unused(args, "freq", "without a radio, or a SigMF recording to note it in")
    if not transmit and is_sigmf(Path(name)) and not is_data(Path(name)):
        unused(args, "format", "on SigMF metadata, which names its own")


def is_radio(name: str) -> bool:
    return name.startswith(("uhd:", "soapy:"))


def sample_rate(args: argparse.Namespace) -> float:
    return _DEFAULT_RATE if args.rate is None else _checks.real("--rate", args.rate, 1, 1e9)


@contextlib.contextmanager
def reading(name: str, args: argparse.Namespace) -> Iterator[Source]:
    """A radio that falls silent gives empty chunks, so that the reader can keep time."""
    tap = Tap(np.complex64, _QUEUED_CHUNKS)
    with running(_open(name, args, transmit=False), tap):
        yield Source(tap.stream(), Description(sample_rate(args), args.freq))


@contextlib.contextmanager
def writing(name: str, args: argparse.Namespace) -> Iterator[Callable[[Array], object]]:
    """Gives a function that sends a burst, and waits while the radio is behind."""
    feed = Feed(np.complex64, _QUEUED_BURSTS, _LENGTH_TAG)

    def send(burst: Array | None) -> None:
        if not feed.put(burst):
            raise ValueError("the radio stopped taking samples; check its cable")

    with running(feed, _open(name, args, transmit=True)) as graph:
        yield send
        send(None)
        graph.handle_sigint = False
        graph.wait()


def _open(name: str, args: argparse.Namespace, transmit: bool) -> Any:
    if args.freq is None:
        raise ValueError("a radio needs --freq; choose a frequency that you may use")
    _checks.real("--freq", args.freq, 0, 1e12)
    kind, device = name.split(":", 1)
    try:
        return (_open_uhd if kind == "uhd" else _open_soapy)(device, args, transmit)
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"{name} does not open ({reason}); check its cable and arguments"
        ) from None


def _open_uhd(device: str, args: argparse.Namespace, transmit: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    radio = (
        uhd.usrp_sink(device, stream, _LENGTH_TAG) if transmit else uhd.usrp_source(device, stream)
    )
    radio.set_samp_rate(sample_rate(args))
    _check_rate(radio.get_samp_rate(), args)
    radio.set_center_freq(uhd.tune_request(args.freq, args.lo_offset), 0)
    radio.set_gain(args.gain, 0)
    if args.antenna:
        radio.set_antenna(args.antenna, 0)
    return radio


def _open_soapy(device: str, args: argparse.Namespace, transmit: bool) -> Any:
    from gnuradio import soapy

    tuning = f"OFFSET={args.lo_offset}" if args.lo_offset else ""
    radio = (soapy.sink if transmit else soapy.source)(device, "fc32", 1, "", "", [tuning], [""])
    radio.set_sample_rate(0, sample_rate(args))
    _check_rate(radio.get_sample_rate(0), args)
    radio.set_frequency(0, args.freq)
    radio.set_gain(0, args.gain)
    if args.antenna:
        radio.set_antenna(0, args.antenna)
    if transmit:
        radio.set_length_tag_name(_LENGTH_TAG)
    return radio


def _check_rate(actual: float, args: argparse.Namespace) -> None:
    """Drivers round the rate, and the two ends of a link may round differently."""
    if abs(actual / sample_rate(args) - 1) > 1e-5:
        raise ValueError(f"the radio cannot run at that --rate; use {actual:.0f} at both ends")
