"""A radio or a sound card that listens, and sends in between."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...reference.common.arrays import Array
from ..endpoint import Endpoint
from .keying import Key
from .running import STALL_SECONDS, Sender, open_radio, receiving, sending

# A sound card is kept so far ahead with silence, or it would run dry and wait to fill again.
_AHEAD_SECONDS, _SILENCE_SECONDS = 0.25, 0.05
# For the driver and the host, beyond what the device holds.
_SLACK_SECONDS = 0.02
# For a half-duplex radio to switch, and its stream to start.
_RESTART_SECONDS = 0.3


class Directions(NamedTuple):
    """What is set for one direction alone."""

    rx_gain: float | None = None
    rx_antenna: str | None = None
    tx_antenna: str | None = None


class TwoWayRadio:
    """The endpoint's gain is the transmitter's, and its port is for each direction that has it.

    Attributes:
        sample_rate: the signal's.
        turn_round: the seconds that a radio of this kind takes from a turn's end to listening.
    """

    def __init__(self, endpoint: Endpoint, own: Directions, key: Key) -> None:
        self._endpoint, self._key = endpoint, key
        listening = replace(endpoint, gain=own.rx_gain, antenna=own.rx_antenna)
        self._receiver = open_radio(listening, transmit=False)
        self._transmitter = radio = open_radio(replace(endpoint, antenna=own.tx_antenna), True)
        if endpoint.antenna:
            self._share_port(endpoint.antenna, own)
        self.sample_rate = radio.conversion.signal_rate
        self.turn_round = _SLACK_SECONDS
        if self._receiver.is_half_duplex:
            self.turn_round += radio.buffer / radio.conversion.rate + _RESTART_SECONDS
        if self._receiver.is_half_duplex or key.is_real:
            self.turn_round += radio.hang_seconds
        self._listening, self._sending = ExitStack(), ExitStack()
        self._heard: Iterator[Array] = iter(())
        self._sender: Sender | None = None
        self._send: Callable[[Array], object] = len
        self._missed = 0
        self._heard_at = self._release_at = time.monotonic()

    def low_gains(self) -> list[str]:
        ends = {"send": self._transmitter, "listen": self._receiver}
        return [f"to {way}, {radio.low_gain}" for way, radio in ends.items() if radio.low_gain]

    def _share_port(self, name: str, own: Directions) -> None:
        ends = (self._receiver, own.rx_antenna), (self._transmitter, own.tx_antenna)
        free = [radio for radio, chosen in ends if not chosen]
        # If neither has it, the first says what it has.
        for radio in [each for each in free if name in each.ports] or free:
            radio.use_port(name, 1)

    def start(self) -> None:
        self._listen()
        if not self._receiver.is_half_duplex:
            self._start_sending()

    def stop(self) -> None:
        with self._listening, self._sending:
            pass

    def hear(self) -> Array:
        """The next samples, or none if none come soon. It has to be called all the time."""
        self._tend()
        if self._missed:  # the time in which the receiver was off
            samples, self._missed = np.zeros(self._missed, np.complex64), 0
        else:
            samples = next(self._heard, np.zeros(0, np.complex64))
        if samples.size:
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > STALL_SECONDS:
            raise ValueError(f"{self._endpoint.name} stopped giving samples; check its cable")
        return samples

    def send(self, turn: Array) -> None:
        radio = self._transmitter
        if self._receiver.is_half_duplex:
            self._switch_and_send(turn)
            return
        self._key.press()
        self._send(turn)
        if self._sender:
            self._release_at = self._sender.played_at + radio.hang_seconds
            if not radio.needs_silence:
                self._sender.flush()

    def _switch_and_send(self, turn: Array) -> None:
        """Such a driver switches back at the next read, so nothing may read until all is sent."""
        self._listening.close()
        self._key.press()
        with self._sending:
            self._start_sending()
            self._send(turn)
            if self._sender:
                self._sender.drain()
        self._key.release()
        self._missed = turn.size
        self._listen()

    def _listen(self) -> None:
        [self._heard] = self._listening.enter_context(receiving(self._receiver, self._endpoint))

    def _start_sending(self) -> None:
        self._sender, self._send = self._sending.enter_context(
            sending(self._transmitter, self._endpoint)
        )

    def _tend(self) -> None:
        self._key.check()
        if time.monotonic() > self._release_at:
            self._key.release()
        if self._sender and self._transmitter.needs_silence:
            size = round(_SILENCE_SECONDS * self._transmitter.conversion.rate)
            while self._sender.played_at < time.monotonic() + _AHEAD_SECONDS:
                self._sender.send(np.zeros(size, np.complex64))


@contextmanager
def two_way(endpoint: Endpoint, own: Directions, key: Key) -> Iterator[TwoWayRadio]:
    radio = TwoWayRadio(endpoint, own, key)
    try:
        radio.start()
        yield radio
    finally:
        radio.stop()
