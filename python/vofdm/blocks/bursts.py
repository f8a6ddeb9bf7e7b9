"""The paper's symbols to and from bursts. `modem/stage_bursts.py` documents the blocks."""

import math
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import reference
from ..reference.chain.config import Config
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from ..reference.modem.stage_bursts.sync import CarriedSymbol
from .base import PythonBlock
from .symbol_block import SymbolBlock


class _Framer(SymbolBlock):
    frames_anew = True

    def __init__(self, kernel: Any, padding: int, pad: bool) -> None:
        self._kernel = kernel
        self._length = self._kernel.burst_size + 2 * padding
        self._padding = padding
        super().__init__("burst_framer", self._kernel.input_size, self._length)
        self.max_missing = self._kernel.input_size if pad else 0
        self.advice = "" if pad else "; set pad to send them too"

    def process(self, symbol: Array) -> Array:
        self.tag_symbol(pmt.intern("packet_len"), pmt.from_long(self._length))
        self.tag_symbol(pmt.intern("tx_sob"), pmt.PMT_T)
        self.tag_symbol(pmt.intern("tx_eob"), pmt.PMT_T, self._length - 1)
        return np.pad(self._kernel.frame(symbol), self._padding)


class BurstFramer(_Framer):
    def __init__(
        self,
        numerology: Numerology,
        cp_len: int,
        num_symbols: int,
        padding: int,
        pad: bool,
        scramble: bool = True,
    ) -> None:
        super().__init__(
            reference.BurstFramer(numerology, cp_len, num_symbols, scramble), padding, pad
        )


class EmbeddedFramer(_Framer):
    def __init__(self, config: Config, num_symbols: int, padding: int, pad: bool) -> None:
        super().__init__(reference.EmbeddedFramer(config, num_symbols), padding, pad)


class _Sync(PythonBlock, gr.basic_block):
    def __init__(self, kernel: Any, symbol_samples: int) -> None:
        super().__init__("burst_sync", [np.complex64], [np.complex64])
        self._kernel = kernel
        self._ready: deque[CarriedSymbol] = deque()
        self.set_output_multiple(symbol_samples)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._snr_db = math.nan

    def snr_db(self) -> float:
        return self._snr_db

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._ready else 1]

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if not self._ready:
            with np.errstate(invalid="ignore", over="ignore"):
                self._ready.extend(self._kernel.push(input_items[0]))
            self.consume_each(input_items[0].size)
        out, done = output_items[0], 0
        while self._ready and done < out.size:
            symbol = self._ready.popleft()
            if symbol.index_in_burst == 0:
                self._announce(symbol, self.nitems_written(0) + done)
            out[done : done + symbol.samples.size] = symbol.samples
            done += symbol.samples.size
        return done

    def _announce(self, symbol: CarriedSymbol, item: int) -> None:
        self._snr_db = symbol.snr_db
        self.add_item_tag(0, item, pmt.intern("burst"), pmt.PMT_T)
        self.add_item_tag(0, item, pmt.intern("snr_db"), pmt.from_double(symbol.snr_db))
        self.add_item_tag(0, item, pmt.intern("cfo"), pmt.from_double(symbol.cfo))


class BurstSync(_Sync):
    def __init__(self, numerology: Numerology, cp_len: int, num_symbols: int) -> None:
        kernel = reference.BurstSync(numerology, cp_len, num_symbols)
        super().__init__(kernel, cp_len + numerology.symbol_size)


class EmbeddedSync(_Sync):
    def __init__(self, config: Config, num_symbols: int) -> None:
        super().__init__(reference.EmbeddedSync(config, num_symbols), config.symbol_samples)
