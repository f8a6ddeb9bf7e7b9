"""UHD and SoapySDR radios, as streams of samples."""

import argparse
import contextlib
import queue
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks
from ..reference.arrays import Array
from .options import DEFAULT
from .recordings import RAW_FORMATS, Description, Source

_LENGTH_TAG = "packet_len"
_DEFAULT_RATE = 1e6
_POLL_SECONDS = 0.1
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


def is_radio(name: str) -> bool:
    return name.startswith(("uhd:", "soapy:"))


def sample_rate(args: argparse.Namespace) -> float:
    return _DEFAULT_RATE if args.rate is None else _checks.real("--rate", args.rate, 1, 1e9)


@contextlib.contextmanager
def reading(name: str, args: argparse.Namespace) -> Iterator[Source]:
    """A radio that falls silent gives empty chunks, so that the reader can keep time."""
    tap = _Tap()
    with _running(_open(name, args, transmit=False), tap):
        yield Source(tap.stream(), Description(sample_rate(args), args.freq))


@contextlib.contextmanager
def writing(name: str, args: argparse.Namespace) -> Iterator[Callable[[Array], object]]:
    """Gives a function that sends a burst, and waits while the radio is behind."""
    feed = _Feed()
    with _running(feed, _open(name, args, transmit=True)) as graph:
        yield feed.put
        feed.put(None)
        graph.wait()


@contextlib.contextmanager
def _running(*blocks: Any) -> Iterator[Any]:
    graph = gr.top_block("vofdm radio")
    graph.connect(*blocks)
    graph.start()
    try:
        yield graph
    finally:
        graph.stop()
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


class _Tap(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("tap", [np.complex64], None)
        self._chunks: queue.Queue[Array] = queue.Queue(_QUEUED_CHUNKS)
        self._ended = False

    def stream(self) -> Iterator[Array]:
        while not (self._ended and self._chunks.empty()):
            try:
                yield self._chunks.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                yield np.zeros(0, np.complex64)

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        try:
            self._chunks.put(input_items[0].copy(), timeout=_POLL_SECONDS)
        except queue.Full:
            return 0  # the radio will report an overflow
        return len(input_items[0])

    def stop(self) -> bool:
        self._ended = True
        return True


class _Feed(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("feed", None, [np.complex64])
        self._bursts: queue.Queue[Array | None] = queue.Queue(_QUEUED_BURSTS)
        self._unsent: Array = np.zeros(0, np.complex64)
        self._ended = False

    def put(self, burst: Array | None) -> None:
        """None ends the stream."""
        while not self._ended:
            with contextlib.suppress(queue.Full):
                return self._bursts.put(burst, timeout=_POLL_SECONDS)
        raise ValueError("the radio stopped taking samples; check its cable")

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if not self._unsent.size:
            try:
                burst = self._bursts.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                return 0
            if burst is None:
                return int(gr.WORK_DONE)
            self._unsent = burst
            self.add_item_tag(
                0, self.nitems_written(0), pmt.intern(_LENGTH_TAG), pmt.from_long(burst.size)
            )
        count = min(len(output_items[0]), self._unsent.size)
        output_items[0][:count], self._unsent = np.split(self._unsent, [count])
        return count

    def stop(self) -> bool:
        self._ended = True
        return True
