"""The true and the estimated channel, as vectors to plot. `chain/displays.py` documents it."""

import numpy as np
import pmt
from gnuradio import gr

from ..reference.chain.config import Config
from ..reference.chain.estimate import NO_CHANNEL, ChannelEstimate
from ..reference.chain.transform import levels_db, stems
from ..reference.common.arrays import Array
from .base import PythonBlock
from .channel_pmt import channel_from_pmt

_KEYS = (pmt.intern("true_channel"), pmt.intern("channel"))


class ChannelView(PythonBlock, gr.decim_block):
    def __init__(self, config: Config, points: int) -> None:
        outputs = [(np.float32, points)] * 4
        super().__init__("channel_view", [np.complex64], outputs, config.symbol_size)
        self._config, self._points = config, points
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        for symbol in range(len(output_items[0])):
            for side, key in enumerate(_KEYS):
                paths = self._tagged(symbol, key).at(self._config.symbol_size / 2)[:2]
                output_items[side][symbol] = stems(*paths, self._config.cp_len + 1, self._points)
                output_items[2 + side][symbol] = levels_db(*paths, self._points)
        return len(output_items[0])

    def _tagged(self, symbol: int, key: object) -> ChannelEstimate:
        size = self._config.symbol_size
        tags = self.get_tags_in_window(0, symbol * size, (symbol + 1) * size, key)
        return (channel_from_pmt(tags[-1].value) if tags else None) or NO_CHANNEL
