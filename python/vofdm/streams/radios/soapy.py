"""A radio through gr-soapy."""

import warnings
from collections.abc import Sequence
from typing import Any

from ..conversion import Conversion
from ..endpoint import Endpoint
from .radio import Radio
from .settings import Span, asked, check_freq, check_taken, gain_within, listed

# The largest that we know of, a HackRF's, which also has four on their way over USB.
_BUFFER = 131_072
_IN_FLIGHT = 4 * _BUFFER
# An analogue filter is 3 dB down at its stated width, and the signal fills 80% of its rate.
_FILTER_WIDTH = 1.25


class SoapyRadio(Radio):
    """The sink gets no length tag: with one, it can drop its first burst."""

    buffer, in_flight = _BUFFER, _IN_FLIGHT

    def __init__(self, device: str, endpoint: Endpoint, transmit: bool) -> None:
        from gnuradio import soapy

        count = endpoint.antennas or 1
        try:
            self.block = (soapy.sink if transmit else soapy.source)(
                device, "fc32", count, "", "", [""] * count, [""] * count
            )
        except ValueError as error:
            if count == 1 or "number of channels" not in str(error):
                raise
            raise ValueError(
                f"the radio has fewer than {count} receivers; lower `antennas`"
            ) from None
        # gr-soapy does not say so. But a HackRF listens on only one port, and sends on it too.
        self.ports = list(self.block.list_antennas(0))
        self.is_half_duplex = not transmit and self.ports == ["TX/RX"]
        self.gains = asked(lambda: _spans([self.block.get_gain_range(0)])[0])
        for channel in reversed(range(count)):
            self._set_rate(channel, endpoint)
            if endpoint.freq is not None:
                self._tune(channel, endpoint, transmit)

    def port(self) -> str:
        return str(self.block.get_antenna(0) or self.ports[0])

    def _set_port(self, name: str, channel: int) -> None:
        self.block.set_antenna(channel, name)

    def _set_rate(self, channel: int, endpoint: Endpoint) -> None:
        # Few drivers take the tune argument OFFSET, and one of those ignores it. So we shift.
        radio, shift = self.block, (endpoint.shift or 0) - endpoint.lo_offset
        signal_rate = endpoint.signal_rate or endpoint.sample_rate
        radio.set_sample_rate(channel, _rate_for(radio, endpoint, signal_rate, shift))
        actual = radio.get_sample_rate(channel)
        self.conversion = Conversion(
            signal_rate if abs(actual / signal_rate - 1) < 1e-6 else actual, signal_rate, shift
        )
        if widths := radio.get_bandwidth_range(channel):
            wanted = _FILTER_WIDTH * signal_rate + 2 * abs(shift)
            radio.set_bandwidth(
                channel, _least_from(wanted, widths) or max(each.maximum() for each in widths)
            )

    def _tune(self, channel: int, endpoint: Endpoint, transmit: bool) -> None:
        radio, freq = self.block, (endpoint.freq or 0) + endpoint.lo_offset
        check_freq(freq, _spans(asked(lambda: radio.get_frequency_range(channel)) or []))
        gain = self.gain = gain_within(endpoint, transmit, self.gains)
        radio.set_frequency(channel, freq)
        if not transmit and radio.has_gain_mode(channel):
            radio.set_gain_mode(channel, False)
        radio.set_gain(channel, gain)
        # A driver that does not read a setting back gives 0 for it.
        tuned = asked(lambda: radio.get_frequency(channel))
        level = asked(lambda: radio.get_gain(channel))
        if level == 0 and not asked(lambda: radio.list_gains(channel)):
            level = None
        self.settings = check_taken(
            (freq, gain), (tuned or None, level), radio.get_sample_rate(channel)
        )
        self.freq = (tuned or freq) - endpoint.lo_offset


def _rate_for(radio: Any, endpoint: Endpoint, signal_rate: float, shift: float) -> float:
    """The rate that was asked for. Where that was only the signal's, the least that holds it."""
    rates, fixed = radio.get_sample_rate_range(0), endpoint.rate and endpoint.signal_rate
    wanted = endpoint.sample_rate
    if not fixed and abs(shift) > 0.1 * signal_rate:
        wanted = signal_rate + 2 * abs(shift)
    rate = _least_from(wanted, rates)
    if rate is None or (fixed and rate != wanted):
        has = listed(_spans(rates))
        raise ValueError(f"the radio cannot run at {wanted:g} samples a second; it has {has}")
    if endpoint.rate and rate != endpoint.rate:
        warnings.warn(
            f"the radio runs at {rate:g}, and only the signal at {signal_rate:g}", stacklevel=2
        )
    return rate


def _spans(ranges: Sequence[Any]) -> list[Span]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def _least_from(value: float, ranges: Sequence[Any]) -> float | None:
    fitting = (max(each.minimum(), value) for each in ranges if each.maximum() >= value)
    return min(fitting, default=None)
