"""Turbo equalisation: equaliser, decoder and channel estimate take turns until the CRC holds."""

import numpy as np

from ...chain.constellation import Constellation
from ...common.arrays import Array
from ..format.frame import Frame
from ..format.header import Header
from ..format.layout import layout_of
from .beliefs import Beliefs
from .burst import Burst
from .payload_code import Payload, PayloadCode
from .refit import Refit
from .soft_equalizer import Channel, equalize

# Of the LDPC decoder, in a round.
ITERATIONS = 6
# Viterbi's decoder tells the equaliser nothing, so more would not help.
_FORMAT_1_ROUNDS = 5
# So many rounds that each leave this share of the doubt end the attempt.
_IDLE_ROUNDS, _IDLE = 2, 0.98


class Turbo:
    """`seen` holds the latest equalised points by slot, and `refit` any new fit of the channel."""

    def __init__(self, frame: Frame, burst: Burst) -> None:
        self._frame, self._burst = frame, burst
        self._beliefs = Beliefs(frame, len(burst.symbols))
        self.refit: Refit | None = None
        self._rounds = 0

    def look(self) -> tuple[Array, Array]:
        """The points and their variances, by the present beliefs."""
        self._rounds += 1
        self.seen, variances = equalize(self._frame, self._channel(), self._beliefs)
        return self.seen, variances

    def decode(self, header: Header, rounds: int) -> Payload:
        layout, constellation = layout_of(self._frame, header), Constellation(header.modulation)
        code, slots = PayloadCode(header, layout), layout.slots
        least, idle = 1.0, 0
        for number in range(min(rounds, _FORMAT_1_ROUNDS) if header.version == 1 else rounds):
            if number == (not self._burst.moving):  # before the first fit
                self._beliefs.know(layout.header.slots, layout.header.points(header))
            seen, noise = (each[slots] for each in self.look())
            llrs = constellation.llrs(seen, noise[:, None])
            if (payload := code.decode(llrs, ITERATIONS)).good:
                break
            self._beliefs.learn(
                slots, seen, noise, constellation, code.extrinsic().reshape(llrs.shape)
            )
            doubt = self._beliefs.variances.flat[slots].mean()
            least, idle = min(least, doubt), idle + 1 if doubt > _IDLE * least else 0
            if idle == _IDLE_ROUNDS:
                break
        return payload

    def _channel(self) -> Channel:
        if self._rounds == 1 and not self._burst.moving:
            return self._tracked()
        if not self.refit:
            self.refit = Refit(self._frame, self._burst)
            # A channel that moves starts from nothing, and takes a second fit to learn its prior.
            if self._burst.moving:
                self.refit.improve(self._beliefs)
        return self.refit.improve(self._beliefs)

    def _tracked(self) -> Channel:
        spectra, responses, noise, _ = map(np.array, zip(*self._burst.symbols, strict=True))
        return Channel(responses[:, None], spectra, noise.min(), noise - noise.min())
