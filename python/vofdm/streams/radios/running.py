"""Opens a radio or a sound card, and runs its flowgraph."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from ...reference.common.arrays import Array
from ..antennas import split
from ..endpoint import Endpoint
from ..flowgraph import StartError, running
from ..queues import Feed, Tap
from ..recordings import Description, Source
from .drivers import missing_for
from .radio import LENGTH_TAG, Radio
from .settings import listed
from .soapy import SoapyRadio
from .sound_card import SoundCard
from .uhd import Usrp

_KINDS: dict[str, Callable[[str, Endpoint, bool], Radio]] = {
    "uhd": Usrp,
    "soapy": SoapyRadio,
    "audio": SoundCard,
}
_QUEUED_BURSTS = 8
_QUEUED_CHUNKS = 2048
_POLL_SECONDS = 0.001
# A radio that takes no sample for this long has stopped.
STALL_SECONDS = 10
_CLOCK_ERROR = 1e-4
# The buffer beside a radio outlasts such a pause of Python's, up to so many samples.
_BUFFER_SECONDS, _MAX_BUFFER = 0.5, 1 << 22
# A driver may wait for all the samples that it is asked for, so it is asked for no more than this.
_READ_SECONDS, _LEAST_READ = 0.004, 4096


@contextmanager
def reading(endpoint: Endpoint) -> Iterator[Source]:
    """A radio that falls silent gives empty chunks, so that the reader can keep time."""
    radio = open_radio(endpoint, transmit=False)
    with receiving(radio, endpoint) as (first, *more):
        rates = radio.conversion
        about = Description(
            rates.rate, radio.freq, None, rates.signal_rate, endpoint.shift, low_gain=radio.low_gain
        )
        yield Source(first, about, tuple(more))


@contextmanager
def writing(endpoint: Endpoint) -> Iterator[Callable[[Array], object]]:
    """Gives a function that sends a burst. The block ends when the last has reached the air."""
    with sending(open_radio(endpoint, transmit=True), endpoint) as (sender, send):
        yield send
        sender.drain()


@contextmanager
def receiving(radio: Radio, endpoint: Endpoint) -> Iterator[Sequence[Iterator[Array]]]:
    """The signal's chunks, for each antenna."""
    antennas = endpoint.antennas or 1
    rates, tap = radio.conversion, Tap(np.complex64, _QUEUED_CHUNKS, antennas)
    if endpoint.is_radio:
        _enlarge_buffer(radio.block, rates.rate, antennas)
        radio.block.set_max_noutput_items(max(round(_READ_SECONDS * rates.rate), _LEAST_READ))
    others = [(*radio.channel(n), *rates.to_signal(), (tap, n)) for n in range(1, antennas)]
    with _running(radio, endpoint, [*radio.chain(), *rates.to_signal(), tap], branches=others):
        yield split(tap.stream(), antennas)


@contextmanager
def sending(
    radio: Radio, endpoint: Endpoint
) -> Iterator[tuple["Sender", Callable[[Array], object]]]:
    """What takes the radio's own samples, and a function that takes a burst of the signal."""
    sender = Sender(radio)
    if endpoint.is_radio:
        _enlarge_buffer(sender.feed, radio.conversion.rate)
    with _running(radio, endpoint, [sender.feed, *radio.chain()], radio.messages()):
        if radio.lead:
            sender.send(np.zeros(radio.lead, np.complex64))
        with radio.conversion.writing(sender.send, bursts=True) as send:
            yield sender, send


def _enlarge_buffer(block: Any, rate: float, ports: int = 1) -> None:
    """It adds no delay, since nothing waits for it to fill."""
    size = round(min(max(_BUFFER_SECONDS * rate, 8 * _LEAST_READ), _MAX_BUFFER))
    for port in range(ports):  # one by one, since GNU Radio logs the other form
        block.set_min_output_buffer(port, size)


@contextmanager
def _running(
    radio: Radio,
    endpoint: Endpoint,
    chain: list[Any],
    messages: Sequence[Any] = (),
    branches: Sequence[Any] = (),
) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(
                running(*chain, messages=messages, branches=[*radio.branches(), *branches])
            )
        except StartError as error:
            raise ValueError(
                f"{endpoint.name} does not start ({_reason(radio, error)}); "
                "see that no other program has it"
            ) from None
        if not radio.has_run:
            print(f"{endpoint.name} runs at {radio.described()}.", file=sys.stderr)
        radio.has_run = True
        yield


def _reason(radio: Radio, error: Exception) -> str:
    """The driver's words went with the block's thread, so ask for them again."""
    if not isinstance(radio, SoundCard):
        try:
            radio.block.start()
        except Exception as again:  # a driver may throw anything
            error = again
        else:
            radio.block.stop()
    return " ".join(str(error).split())


class Sender:
    """A driver drops what it still holds when its stream stops, so this keeps time for it."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self.feed = Feed(np.complex64, _QUEUED_BURSTS, LENGTH_TAG)
        self._bursts = self._samples = 0
        self.played_at = 0.0

    def send(self, burst: Array) -> None:
        self._wait(lambda: not self.feed.full)
        self.feed.put(burst)
        self._bursts, self._samples = self._bursts + 1, self._samples + burst.size
        seconds = burst.size / self._radio.conversion.rate * (1 + _CLOCK_ERROR)
        self.played_at = max(self.played_at, time.monotonic()) + seconds

    def flush(self) -> None:
        """Push out what the driver would hold until more comes."""
        if self._radio.buffer:
            self.send(np.zeros(self._radio.buffer, np.complex64))

    def drain(self) -> None:
        self.flush()
        block = self._radio.block  # a sound card takes only whole periods
        self._wait(lambda: self._samples - block.nitems_read(0) < block.output_multiple())
        self._radio.finish(self._bursts, max(self.played_at, time.monotonic()))

    def _wait(self, done: Callable[[], bool]) -> None:
        taken, since = -1, 0.0
        while not done():
            if taken != (taken := self._radio.block.nitems_read(0)):
                since = time.monotonic()
            if self.feed.stopped or time.monotonic() - since > STALL_SECONDS:
                raise ValueError("the radio stopped taking samples; check its cable")
            time.sleep(_POLL_SECONDS)


def open_radio(endpoint: Endpoint, transmit: bool) -> Radio:
    if endpoint.is_radio and endpoint.freq is None:
        raise ValueError("a radio needs `freq`; choose a frequency that you may use")
    radio = _opened(endpoint, transmit)
    if endpoint.antenna and endpoint.is_radio:
        radio.use_port(endpoint.antenna, endpoint.antennas or 1)
    return radio


def inspect(name: str) -> str:
    """Opens a radio's receiver without tuning it, and says what it has."""
    radio = _opened(Endpoint(name), transmit=False)
    gains = f" and gains of {listed([radio.gains])} dB" if radio.gains else ""
    return f"opens; its receiver has the ports {', '.join(radio.ports)}{gains}"


def _opened(endpoint: Endpoint, transmit: bool) -> Radio:
    kind, device = endpoint.name.split(":", 1)
    try:
        return _KINDS[kind](device, endpoint, transmit)
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        missing = missing_for(endpoint.name) if endpoint.is_radio else []
        mends = "; ".join([*missing, "check its cable and arguments"])
        raise ValueError(f"{endpoint.name} does not open ({reason}); {mends}") from None
