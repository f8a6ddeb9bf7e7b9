"""Bit error rates and work, side by side. `chain/displays.py` documents it."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..reference.chain.estimate import NO_CHANNEL
from ..reference.common.arrays import Array
from .base import PythonBlock
from .channel_pmt import channel_from_pmt

_REFRESH_MILLISECONDS = 300


class Scoreboard(PythonBlock, gr.sync_block):
    def __init__(self, count: int, window: int, describe: Callable[[Any], str]) -> None:
        """It has `count` receivers. `describe` makes the text of its widget."""
        super().__init__("scoreboard", [np.uint8] * (1 + count), None)
        self._window, self._describe = window, describe
        # For each call of `work`: its bits, and then each receiver's errors.
        self._recent: deque[Array] = deque()
        self._totals = np.zeros(1 + count, int)
        self.channels = {"true_channel": NO_CHANNEL, "channel": NO_CHANNEL}

    def counts(self) -> tuple[int, Sequence[int]]:
        """The bits in the window, and each receiver's errors in them."""
        bits, *errors = self._totals.tolist()
        return bits, errors

    def text(self) -> str:
        """What the widget shows, as HTML."""
        return self._describe(self)

    def widget(self) -> Any:
        from PyQt5 import Qt  # late, so that it runs without a screen too

        label = Qt.QLabel()  # empty at first, since the decoders may not be made yet
        label.setAlignment(Qt.Qt.AlignCenter)
        timer = Qt.QTimer(label)
        timer.timeout.connect(lambda: label.setText(self.text()))
        timer.start(_REFRESH_MILLISECONDS)
        return label

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        sent, *received = input_items
        errors = (np.count_nonzero(np.unpackbits(np.bitwise_xor(sent, each))) for each in received)
        self._recent.append(np.array([8 * sent.size, *errors]))
        totals = self._totals + self._recent[-1]
        while totals[0] - self._recent[0][0] >= self._window:
            totals = totals - self._recent.popleft()
        self._totals = totals
        for key in self.channels:
            if tags := self.get_tags_in_window(1, 0, sent.size, pmt.intern(key)):
                self.channels[key] = channel_from_pmt(tags[-1].value) or NO_CHANNEL
        return sent.size
