"""A sound card through gr-audio, as a radio whose centre is 0 Hz."""

from typing import Any

from ..conversion import Conversion
from ..endpoint import Endpoint
from ..sound import level_of
from .alsa import nearest_rate
from .radio import Radio

# What a card or a sound server may take to wake, and may hold.
_SECONDS = 0.5
# gr-audio turns exactly +1 into the lowest value of 32 bits.
_TOP = 0.9999


class SoundCard(Radio):
    needs_silence = True

    def __init__(self, device: str, endpoint: Endpoint, transmit: bool) -> None:
        from gnuradio import analog, audio, blocks, gr

        key = f"default_{'output' if transmit else 'input'}_device"
        known_as = device or gr.prefs().get_string("audio_alsa", key, "default")
        rate = nearest_rate(known_as, round(endpoint.sample_rate), transmit)
        self.conversion = Conversion(rate, endpoint.signal_rate or rate, endpoint.shift or 0)
        self.settings = f"{rate} samples a second"
        self.lead = self.buffer = self.in_flight = round(_SECONDS * rate)
        self._branches: list[tuple[Any, Any]]
        # A card may insist on all of its channels.
        if transmit:
            card = self.block = audio.sink(rate, device, True)
            level, rail = blocks.multiply_const_ff(level_of(endpoint)), analog.rail_ff(-_TOP, _TOP)
            self._chain = [blocks.complex_to_real(), level, rail, card]
            others = range(1, card.input_signature().min_streams())
            self._branches = [(rail, (card, channel)) for channel in others]
        elif (endpoint.antennas or 1) > 1:
            card = self.block = audio.source(rate, device, True)
            if endpoint.antennas != (count := card.output_signature().max_streams()):
                raise ValueError(f"{endpoint.name} has {count} channels; give that as `antennas`")
            self._chain, self._branches = self.channel(0), []
        else:
            card = self.block = audio.source(rate, device, True)
            # Its own mix of two channels overflows in 32 bits, so they are mixed here.
            ports = card.output_signature()
            count = 2 if ports.max_streams() == 2 else ports.min_streams()
            mixer = blocks.add_ff()
            self._chain = [
                card,
                mixer,
                blocks.multiply_const_ff(1 / count),
                blocks.float_to_complex(),
            ]
            self._branches = [((card, each), (mixer, each)) for each in range(1, count)]

    def chain(self) -> list[Any]:
        return self._chain

    def channel(self, index: int) -> list[Any]:
        from gnuradio import blocks

        return [(self.block, index), blocks.float_to_complex()]

    def branches(self) -> list[tuple[Any, Any]]:
        return self._branches
