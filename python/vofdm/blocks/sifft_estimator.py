"""The stage that estimates the channel. `chain/stages.py` documents it."""

from typing import Any

import pmt

from .. import _backend
from ..reference.chain.config import Config
from ..reference.chain.estimate import NO_CHANNEL, ChannelEstimate
from ..reference.chain.moving.embedded import guard_warning
from ..reference.common.arrays import Array, power
from .channel_pmt import estimate_to_pmt, taps_for_display
from .symbol_block import SymbolBlock

_CHANNEL, _BURST = pmt.intern("channel"), pmt.intern("burst")
# Poor estimates in a row that draw no warning. More outlast longer fades, and warn later.
_PATIENCE = 8


class SifftEstimator(SymbolBlock):
    def __init__(
        self, config: Config, max_taps: int, method: object, refit: bool, seed: int, every: int = 1
    ) -> None:
        super().__init__("sifft_estimator", config.symbol_size, config.symbol_size)
        self._config = config
        self.set_estimation(max_taps, method, refit, seed, every)
        self._now, self._held = self._next, 0
        self._estimate, self._latest = NO_CHANNEL, estimate_to_pmt(NO_CHANNEL)
        self._poor_balance, self._warned, self._warned_of_guard = 0, False, False
        self.message_port_register_out(_CHANNEL)

    def set_estimation(
        self, max_taps: int, method: object, refit: bool, seed: int, every: int
    ) -> None:
        self._next = (
            _backend.estimator("python", self._config, max_taps, method, refit, seed),
            every,
        )

    def channel(self) -> Any:
        return self._latest

    def process(self, symbol: Array) -> Array:
        if self._now is not self._next:
            self._now, self._held = self._next, 0
        kernel, every = self._now
        if self._held == every or self.tag_values(_BURST):
            self._held = 0
        if self._held == 0:
            blocks = symbol.reshape(-1, self._config.block_size)
            found = self.attempt(kernel.estimate, blocks)
            if not self._warned_of_guard and (warning := guard_warning(blocks, self._config)):
                self._warned_of_guard = True
                self.warn(warning)
            self._estimate = ChannelEstimate.of(*found) if found else NO_CHANNEL
            self._check(self._estimate)
            self._latest = estimate_to_pmt(self._estimate)
        self._held += 1
        self.tag_symbol(_CHANNEL, self._latest)
        middle = self._estimate.at(self._config.symbol_size / 2)
        taps = taps_for_display(*middle[:2], self._config.cp_len + 1)
        self.message_port_pub(_CHANNEL, pmt.cons(self._latest, taps))
        return symbol

    def _check(self, estimate: ChannelEstimate) -> None:
        poor = estimate.noise_var > power(estimate.gains).sum()
        self._poor_balance = max(self._poor_balance + (1 if poor else -1), -_PATIENCE)
        if self._poor_balance > 0 and not self._warned:
            self._warned = True
            self.warn(
                "the estimate leaves most of the signal unexplained. Likely causes: the stream "
                "does not start at a symbol; paths lie past the prefix, or are more than "
                "max_taps; a carrier offset; the two ends differ in their configuration; or an "
                "SNR below 0 dB"
            )
