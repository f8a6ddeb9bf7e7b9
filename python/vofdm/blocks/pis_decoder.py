"""The stage that decides the vector blocks. `chain/stages.py` documents it."""

from typing import Any

import numpy as np
import pmt

from .. import _backend, reference
from ..reference.chain.antennas import Combiner
from ..reference.chain.config import Config
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import NO_CHANNEL, ChannelEstimate
from ..reference.chain.pilots import data_blocks
from ..reference.chain.transform import between_samples
from ..reference.common.arrays import Array
from .channel_pmt import channel_from_pmt
from .symbol_block import SymbolBlock, rescaled

_SYMBOLS = pmt.intern("symbols")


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
    ) -> None:
        self._num_llrs = 8 * config.data_bytes if soft else 0
        items, kind = (self._num_llrs, np.float32) if soft else (config.data_points, np.complex64)
        super().__init__(
            "pis_decoder", config.symbol_size, items, type_out=kind, num_inputs=antennas
        )
        self.items_a_byte = 8 if soft else 0
        self._config = config
        self._blocks = data_blocks(config.num_blocks, config.num_pilots)
        self._rotation = reference.Rotation(config.num_blocks, config.block_size)
        self._channels = [NO_CHANNEL] * antennas
        self._combiner: Combiner | None = None
        self._knows_or_warned = False
        self._method, self._candidates, self._empty_sets, self._fallbacks = "none", 0.0, 0, 0
        # A setter leaves its value in the second of each pair, for the next symbol to take.
        self._kernel: Any = None
        self.set_detection(detection)
        self._source: Any = None
        self.set_channel_source(channel_tag, delays, gains, noise_var)
        self.message_port_register_out(_SYMBOLS)

    def set_detection(self, detection: Detection) -> None:
        config = self._config
        shape = (config.num_blocks, config.block_size)
        self._next_kernel = _backend.detector("python", *shape, config.modulation, detection)

    def set_channel_source(
        self, channel_tag: str, delays: Array, gains: Array, noise_var: float
    ) -> None:
        known = ChannelEstimate(delays, gains, noise_var, "known")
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
        spectra = [
            self._rotation.to_spectrum(each.reshape(-1, self._config.block_size))
            for each in symbols
        ]
        spectrum = self._combiner.spectrum(spectra) if self._combiner else spectra[0]
        result = self._decide(spectrum)
        if not pmt.is_null(self.message_subscribers(_SYMBOLS)):
            self._show(self._kernel.equalize(spectrum, self._blocks).astype(np.complex64).ravel())
        return np.zeros(self._items_out) if result is None else result

    def _decide(self, spectrum: Array) -> Array | None:
        kernel = self._kernel
        before = kernel.empty_sets, kernel.fallbacks, kernel.candidates
        result = self.attempt(
            kernel.llrs if self._num_llrs else kernel.detect, spectrum, self._blocks
        )
        if kernel.fallbacks and not self._fallbacks:
            self.warn(
                "the search is too wide for some vector blocks, so a cheaper detector "
                "decides them; fallbacks() counts them"
            )
        self._empty_sets += kernel.empty_sets - before[0]
        self._fallbacks += kernel.fallbacks - before[1]
        self._method, self._candidates = (
            kernel.method,
            (kernel.candidates - before[2]) / self._blocks.size,
        )
        return result

    def _show(self, points: Array) -> None:
        """A display cannot scale itself to anything that is not finite."""
        shown = pmt.init_c32vector(points.size, np.where(np.isfinite(points), points, 0).tolist())
        self.message_port_pub(_SYMBOLS, pmt.cons(pmt.make_dict(), shown))

    def _take_settings(self) -> bool:
        """Says whether the detector now lacks a channel that is known."""
        kernel, source = self._next_kernel, self._next_source
        changed = kernel is not self._kernel and self._knows_or_warned
        if source is not self._source and source[1].delays.size:
            self._channels, changed = [source[1]] * len(self._channels), True
        self._kernel, self._source = kernel, source
        return changed

    def _read_tags(self) -> None:
        changed = self._take_settings()
        for antenna, tags in enumerate(
            [self.symbol_tags, *(tags for _, tags in self.other_inputs)]
        ):
            values = [tag.value for tag in tags if pmt.eq(tag.key, self._source[0])]
            if values and (channel := channel_from_pmt(values[-1])):
                self._channels[antenna], changed = channel, True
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
        first, size = self._channels[0], self._config.symbol_size
        responses = [reference.frequency_response(*each[:2], size) for each in self._channels]
        if len(responses) == 1:
            self._kernel.set_channel(responses[0], first.noise_var, between_samples(first.delays))
        else:
            self._combiner = Combiner(responses, [each.noise_var for each in self._channels])
            self._kernel.set_channel(self._combiner.response, self._combiner.noise_var, True)
        self._knows_or_warned = True
