"""A sound card through gr-audio, as a radio whose centre is 0 Hz."""

from typing import Any

from ..conversion import Conversion
from ..endpoint import Endpoint
from ..sound import level_of
from .radio import Radio

# What a card or a sound server may take to wake, and may hold.
_SECONDS = 0.5


class SoundCard(Radio):
    def __init__(self, device: str, endpoint: Endpoint, transmit: bool) -> None:
        from gnuradio import analog, audio, blocks

        rate = round(endpoint.sample_rate)
        self.conversion = Conversion(rate, endpoint.signal_rate or rate, endpoint.shift or 0)
        self.lead = self.buffer = self.in_flight = round(_SECONDS * rate)
        if transmit:
            self.block = audio.sink(rate, device, True)
            level = blocks.multiply_const_ff(level_of(endpoint))
            self._chain = [blocks.complex_to_real(), level, analog.rail_ff(-1, 1), self.block]
        else:
            self.block = audio.source(rate, device, True)
            self._chain = [self.block, blocks.float_to_complex()]

    def chain(self) -> list[Any]:
        return self._chain
