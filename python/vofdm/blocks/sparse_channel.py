"""The channel between the stages. `chain/stages.py` documents it."""

import threading
from typing import Any

import pmt

from .. import reference
from ..reference.chain.config import Config
from ..reference.chain.estimate import ChannelEstimate
from ..reference.channels.channel import ChannelModel
from ..reference.common.arrays import Array
from .channel_pmt import channel_to_pmt
from .symbol_block import SymbolBlock

_TRUE_CHANNEL, _REDRAW = pmt.intern("true_channel"), pmt.intern("redraw")


class SparseChannel(SymbolBlock):
    def __init__(self, config: Config, channel: ChannelModel, snr_db: float, seed: int) -> None:
        super().__init__("sparse_channel", config.symbol_samples, config.symbol_samples)
        self._kernel = reference.SparseChannel(config, channel, snr_db, seed)
        self._model, self._seed = channel, seed
        self._lock, self._is_running = threading.RLock(), False
        self.message_port_register_in(_REDRAW)
        self.set_msg_handler(_REDRAW, self.on_redraw)

    def is_running(self) -> bool:
        return self._is_running

    def start(self) -> bool:
        self._is_running = True
        return True

    def stop(self) -> bool:
        self._is_running = False
        return super().stop()

    def set_snr_db(self, snr_db: float) -> None:
        with self._lock:
            self._kernel.set_snr_db(snr_db)

    def set_channel(self, channel: ChannelModel) -> None:
        with self._lock:
            self._model = channel
            self._kernel.set_channel(channel, self._seed)

    def set_seed(self, seed: int) -> None:
        with self._lock:
            self._seed = seed
            self._kernel.set_channel(self._model, seed)

    def redraw(self) -> None:
        with self._lock:
            self.set_seed((self._seed + 1) % 2**64)

    def on_redraw(self, message: Any) -> None:
        self.redraw()

    def channel(self) -> Any:
        with self._lock:
            delays, gains, dopplers = self._kernel.rays
            noise_var = self._kernel.noise_var
        return channel_to_pmt(
            ChannelEstimate.of(delays, gains, noise_var, "true", dopplers=dopplers)
        )

    def process(self, symbol: Array) -> Array:
        with self._lock:
            received = self._kernel.apply(symbol)
            self.tag_symbol(_TRUE_CHANNEL, self.channel())
        return received
