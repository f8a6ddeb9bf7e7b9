"""A USRP through gr-uhd."""

import collections
import functools
import time
import warnings
from typing import Any

import pmt
from gnuradio import gr

from ...blocks.base import PythonBlock
from ..conversion import Conversion
from ..endpoint import Endpoint
from .radio import LENGTH_TAG, Radio
from .settings import Span, asked, check_freq, check_taken, gain_within

_ACK_SECONDS = 2


class Usrp(Radio):
    def __init__(self, device: str, endpoint: Endpoint, transmit: bool) -> None:
        from gnuradio import uhd

        # One stream for all channels starts them at the same time.
        channels = list(range(endpoint.antennas or 1))
        stream = uhd.stream_args(cpu_format="fc32", channels=channels)
        radio = self.block = (
            uhd.usrp_sink(device, stream, LENGTH_TAG)
            if transmit
            else uhd.usrp_source(device, stream)
        )
        radio.set_samp_rate(wanted := endpoint.sample_rate)
        # UHD rounds the rate, and the two ends of a link may round differently.
        actual = wanted if abs(radio.get_samp_rate() / wanted - 1) < 1e-5 else radio.get_samp_rate()
        if actual != wanted and not endpoint.signal_rate:
            raise ValueError(
                f"the radio cannot run at that `rate`; use {actual:.0f} at both ends, "
                "or add signal_rate"
            )
        self.conversion = Conversion(actual, endpoint.signal_rate or actual, endpoint.shift or 0)
        self.gains = asked(lambda: _span(radio.get_gain_range(0)))
        self.ports = asked(lambda: radio.get_antennas(0)) or ()
        self._events = _Events()
        if endpoint.freq is not None:
            self._tune(endpoint.freq, endpoint, transmit)

    def _tune(self, freq: float, endpoint: Endpoint, transmit: bool) -> None:
        from gnuradio import uhd

        radio = self.block
        freqs = asked(lambda: _span(radio.get_freq_range(0)))
        check_freq(freq, [freqs] if freqs else [])
        self.gain = gain_within(endpoint, transmit, self.gains)
        for channel in reversed(range(endpoint.antennas or 1)):
            radio.set_center_freq(uhd.tune_request(freq, endpoint.lo_offset), channel)
            radio.set_gain(self.gain, channel)
            tuned = asked(functools.partial(radio.get_center_freq, channel))
            level = asked(functools.partial(radio.get_gain, channel))
            self.settings = check_taken((freq, self.gain), (tuned, level), radio.get_samp_rate())
            self.freq = tuned or freq

    def port(self) -> str:
        return str(self.block.get_antenna(0))

    def _set_port(self, name: str, channel: int) -> None:
        self.block.set_antenna(name, channel)

    def messages(self) -> list[tuple[Any, str, Any, str]]:
        return [(self.block, "async_msgs", self._events, "in")]

    def finish(self, bursts: int, played_at: float) -> None:
        counts = self._events.counts
        while counts["burst_ack"] < bursts and time.monotonic() < played_at + _ACK_SECONDS:
            time.sleep(0.005)
        if counts["burst_ack"] < bursts:
            warnings.warn(
                f"the radio confirmed {counts['burst_ack']} of {bursts} bursts", stacklevel=2
            )
        if faults := [name for name in counts if name != "burst_ack"]:
            warnings.warn(
                f"the radio reported {', '.join(faults)}, so packets were spoilt; lower `rate`",
                stacklevel=2,
            )


def _span(values: Any) -> Span:
    return values.start(), values.stop()


class _Events(PythonBlock, gr.basic_block):
    def __init__(self) -> None:
        super().__init__("events", None, None)
        self.counts = collections.Counter[str]()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._count)

    def _count(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.counts.update(str(pmt.nth(index, codes)) for index in range(pmt.length(codes)))
