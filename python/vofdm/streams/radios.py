"""UHD and SoapySDR radios, as streams of samples."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..reference.common.arrays import Array
from .endpoint import Endpoint
from .flowgraph import running
from .queues import Feed, Tap
from .recordings import Description, Source

_LENGTH_TAG = "packet_len"
_QUEUED_BURSTS = 8
_QUEUED_CHUNKS = 512


@contextlib.contextmanager
def reading(endpoint: Endpoint) -> Iterator[Source]:
    """A radio that falls silent gives empty chunks, so that the reader can keep time."""
    tap = Tap(np.complex64, _QUEUED_CHUNKS)
    with running(_open(endpoint, transmit=False), tap):
        yield Source(tap.stream(), Description(endpoint.sample_rate, endpoint.freq))


@contextlib.contextmanager
def writing(endpoint: Endpoint) -> Iterator[Callable[[Array], object]]:
    """Gives a function that sends a burst, and waits while the radio is behind."""
    feed = Feed(np.complex64, _QUEUED_BURSTS, _LENGTH_TAG)

    def send(burst: Array | None) -> None:
        if not feed.put(burst):
            raise ValueError("the radio stopped taking samples; check its cable")

    with running(feed, _open(endpoint, transmit=True)) as graph:
        yield send
        send(None)
        graph.handle_sigint = False
        graph.wait()


def _open(endpoint: Endpoint, transmit: bool) -> Any:
    if endpoint.freq is None:
        raise ValueError("a radio needs --freq; choose a frequency that you may use")
    kind, device = endpoint.name.split(":", 1)
    try:
        return (_open_uhd if kind == "uhd" else _open_soapy)(device, endpoint, transmit)
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"{endpoint.name} does not open ({reason}); check its cable and arguments"
        ) from None


def _open_uhd(device: str, endpoint: Endpoint, transmit: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    radio = (
        uhd.usrp_sink(device, stream, _LENGTH_TAG) if transmit else uhd.usrp_source(device, stream)
    )
    radio.set_samp_rate(endpoint.sample_rate)
    _check_rate(radio.get_samp_rate(), endpoint)
    radio.set_center_freq(uhd.tune_request(endpoint.freq, endpoint.lo_offset), 0)
    radio.set_gain(_gain(endpoint, transmit), 0)
    if endpoint.antenna:
        radio.set_antenna(endpoint.antenna, 0)
    return radio


def _open_soapy(device: str, endpoint: Endpoint, transmit: bool) -> Any:
    from gnuradio import soapy

    tuning = f"OFFSET={endpoint.lo_offset}" if endpoint.lo_offset else ""
    radio = (soapy.sink if transmit else soapy.source)(device, "fc32", 1, "", "", [tuning], [""])
    radio.set_sample_rate(0, endpoint.sample_rate)
    _check_rate(radio.get_sample_rate(0), endpoint)
    radio.set_frequency(0, endpoint.freq)
    radio.set_gain(0, _gain(endpoint, transmit))
    if endpoint.antenna:
        radio.set_antenna(0, endpoint.antenna)
    if transmit:
        radio.set_length_tag_name(_LENGTH_TAG)
    return radio


def _check_rate(actual: float, endpoint: Endpoint) -> None:
    """Drivers round the rate, and the two ends of a link may round differently."""
    if abs(actual / endpoint.sample_rate - 1) > 1e-5:
        raise ValueError(f"the radio cannot run at that --rate; use {actual:.0f} at both ends")


def _gain(endpoint: Endpoint, transmit: bool) -> float:
    return (0 if transmit else 20) if endpoint.gain is None else endpoint.gain
