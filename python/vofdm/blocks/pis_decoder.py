"""The stage that decides the vector blocks. `chain/stages.py` documents it."""

from typing import Any

import numpy as np
import pmt

from .. import _backend
from ..reference.chain.config import Config
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import NO_CHANNEL, ChannelEstimate
from ..reference.common.arrays import Array, phasor
from .channel_pmt import channel_from_pmt
from .symbol_block import SymbolBlock, rescaled

_SYMBOLS = pmt.intern("symbols")
_MAX_WARNINGS = 8


class PisDecoder(SymbolBlock):
    def __init__(
        self,
        config: Config,
        detection: Detection,
        soft: bool,
        channel_tag: str,
        delays: Array,
        gains: Array,
        noise_var: float,
        antennas: int,
        dopplers: Array | None = None,
    ) -> None:
        self._num_llrs = 8 * config.data_bytes if soft else 0
        items, kind = (self._num_llrs, np.float32) if soft else (config.data_points, np.complex64)
        super().__init__(
            "pis_decoder", config.symbol_size, items, type_out=kind, num_inputs=antennas
        )
        self.items_a_byte = 8 if soft else 0
        self._config = config
        self._channels = [NO_CHANNEL] * antennas
        self._warnings = {""}
        self._is_known = self._knows_or_warned = False
        self._method, self._candidates, self._empty_sets, self._fallbacks = "none", 0.0, 0, 0
        # A setter leaves its value in the second of each pair, for the next symbol to take.
        self._kernel: Any = None
        self.set_detection(detection)
        self._source: Any = None
        self.set_channel_source(channel_tag, delays, gains, noise_var, dopplers)
        self.message_port_register_out(_SYMBOLS)

    def set_detection(self, detection: Detection) -> None:
        self._next_kernel = _backend.symbol_detector("python", self._config, detection)

    def set_channel_source(
        self,
        channel_tag: str,
        delays: Array,
        gains: Array,
        noise_var: float,
        dopplers: Array | None,
    ) -> None:
        known = ChannelEstimate.of(delays, gains, noise_var, "known", dopplers=dopplers)
        self._next_source = pmt.intern(channel_tag), known

    def method(self) -> str:
        return self._method

    def candidates(self) -> float:
        return self._candidates

    def empty_sets(self) -> int:
        return self._empty_sets

    def fallbacks(self) -> int:
        return self._fallbacks

    def place_of(self, item: int) -> int:
        """A tag that came from a byte goes to that byte's first LLR."""
        points, num_bytes = self._config.data_points, self._config.data_bytes
        point = rescaled(item, self._config.symbol_size, points)
        if not self._num_llrs:
            return point
        byte = rescaled(point, points, num_bytes)
        is_a_bytes = rescaled(byte, num_bytes, points) == point
        return 8 * byte if is_a_bytes else point * self._num_llrs // points

    def stop(self) -> bool:
        if self.fallbacks():
            self.warn(f"a cheaper detector decided {self.fallbacks()} vector blocks")
        return super().stop()

    def process(self, symbol: Array) -> Array:
        self._read_tags()
        symbols = [symbol, *(items for items, _ in self.other_inputs)]
        received = [each.reshape(-1, self._config.block_size) for each in symbols]
        result = self._decide(received)
        if not pmt.is_null(self.message_subscribers(_SYMBOLS)):
            self._show(self._kernel.equalize(received).astype(np.complex64))
        return np.zeros(self._items_out) if result is None else result

    def _decide(self, received: list[Array]) -> Array | None:
        kernel, counts = self._kernel, self._kernel.by_block
        before = counts.empty_sets, counts.fallbacks, counts.candidates
        result = self.attempt(kernel.llrs if self._num_llrs else kernel.detect, received)
        self._warn_once(kernel.warning)
        if counts.fallbacks and not self._fallbacks:
            self.warn(
                "the search is too wide for some vector blocks, so a cheaper detector "
                "decides them; fallbacks() counts them"
            )
        self._empty_sets += counts.empty_sets - before[0]
        self._fallbacks += counts.fallbacks - before[1]
        self._candidates = (counts.candidates - before[2]) / kernel.blocks.size
        self._method = kernel.method
        return result

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warnings and len(self._warnings) <= _MAX_WARNINGS:
            self._warnings.add(warning)
            self.warn(warning)

    def _show(self, points: Array) -> None:
        """A display cannot scale itself to anything that is not finite."""
        shown = pmt.init_c32vector(points.size, np.where(np.isfinite(points), points, 0).tolist())
        self.message_port_pub(_SYMBOLS, pmt.cons(pmt.make_dict(), shown))

    def _take_settings(self) -> bool:
        """Says whether the detector now lacks its channel."""
        kernel, source = self._next_kernel, self._next_source
        changed = self._move_known_paths() or kernel is not self._kernel
        if source is not self._source:
            self._is_known = bool(source[1].delays.size)
            if self._is_known:
                self._channels = [source[1]] * len(self._channels)
                changed = self._knows_or_warned = True
        self._kernel, self._source = kernel, source
        return changed

    def _move_known_paths(self) -> bool:
        """On to this symbol. Says whether there are any that move."""
        known = self._channels[0]
        if not (self._is_known and known.moves):
            return False
        gains = known.gains * phasor(known.dopplers * self._config.symbol_samples)
        moved = ChannelEstimate.of(known.delays, gains, *known[2:], dopplers=known.dopplers)
        self._channels = [moved] * len(self._channels)
        return True

    def _read_tags(self) -> None:
        changed = self._take_settings()
        for antenna, tags in enumerate(
            [self.symbol_tags, *(tags for _, tags in self.other_inputs)]
        ):
            values = [tag.value for tag in tags if pmt.eq(tag.key, self._source[0])]
            if values and (channel := channel_from_pmt(values[-1])):
                self._channels[antenna], self._is_known = channel, False
                changed = self._knows_or_warned = True
            elif values:
                self.warn("ignored a channel tag without delays, gains and noise_var")
        if changed:
            self._use_channels()
        if not self._knows_or_warned:
            self._knows_or_warned = True
            self.warn(
                "no channel tag, so the output is zeros; "
                "put an estimator before this block, or give it a known channel"
            )

    def _use_channels(self) -> None:
        try:
            self._kernel.set_channels(self._channels)
        except ValueError as error:
            self._kernel.set_channels([NO_CHANNEL] * len(self._channels))
            self._warn_once(f"{error}. The output is zeros")
