"""The stages of the paper's chain. The functions in `chain/stages.py` document them."""

import threading
from typing import Any

import numpy as np
import pmt

from .. import _backend, _checks, limits, reference
from ..reference.chain.antennas import Combiner
from ..reference.chain.config import Config
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimator import NO_CHANNEL, ChannelEstimate
from ..reference.chain.pilots import data_blocks
from ..reference.chain.transform import between_samples
from ..reference.channels.channel import ChannelModel
from ..reference.common.arrays import Array, power
from .channel_pmt import channel_from_pmt, channel_to_pmt, taps_for_display
from .symbol_block import SymbolBlock

_CHANNEL = pmt.intern("channel")
_TRUE_CHANNEL = pmt.intern("true_channel")
_PADDING = pmt.intern("padding")
_BURST = pmt.intern("burst")
# Poor estimates in a row that draw no warning. More outlast longer fades, and warn later.
_PATIENCE = 8


class VbMapper(SymbolBlock):
    def __init__(self, config: Config, pad: bool) -> None:
        super().__init__("vb_mapper", config.data_bytes, config.data_points, type_in=np.uint8)
        self._config = config
        self.max_missing = config.data_bytes if pad else 0
        self.advice = "" if pad else "; set pad to send them too"

    def process(self, symbol: Array) -> Array:
        # In the middle, the tag stays in its symbol through a channel that moves it a little.
        if self.zeros_added:
            middle = self._config.data_points // 2
            self.tag_symbol(_PADDING, pmt.from_long(self.zeros_added), middle)
        return reference.map_bytes(symbol, self._config.modulation, self._config.data_points)


class VbDemapper(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("vb_demapper", config.data_points, config.data_bytes, type_out=np.uint8)
        self._modulation = config.modulation

    def process(self, symbol: Array) -> Array:
        data = reference.demap_points(symbol, self._modulation)
        for tag in self.symbol_tags:
            if pmt.eq(tag.key, _PADDING) and pmt.is_integer(tag.value):
                return data[: max(data.size - pmt.to_long(tag.value), 0)]
        return data


class PilotInserter(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("pilot_inserter", config.data_points, config.symbol_size)
        self._pilots = reference.design_pilots(
            config.block_size, config.num_pilots, config.pilot_kind
        )

    def process(self, symbol: Array) -> Array:
        return reference.insert_pilots(symbol.reshape(-1, self._pilots.shape[1]), self._pilots)


class VectorIfftCp(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("vector_ifft_cp", config.symbol_size, config.symbol_samples)
        self._block_size = config.block_size
        self._kernel = reference.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )

    def process(self, symbol: Array) -> Array:
        return self._kernel.modulate(symbol.reshape(-1, self._block_size))


class VectorFft(SymbolBlock):
    def __init__(self, config: Config) -> None:
        super().__init__("vector_fft", config.symbol_samples, config.symbol_size)
        self._kernel = reference.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )
        self._size, self._cp_len = config.symbol_size, config.cp_len
        self.max_missing = min(limits.MAX_EARLY_SAMPLES, config.cp_len)

    def process(self, symbol: Array) -> Array:
        size, prefix = self._size, self._cp_len
        corrupted = max(reference.early_samples(symbol, size, prefix), self.zeros_added)
        if corrupted:  # the end of the prefix has the same samples
            symbol = np.append(symbol[:-corrupted], symbol[prefix - corrupted : prefix])
        return self._kernel.demodulate(symbol)


class SparseChannel(SymbolBlock):
    def __init__(self, config: Config, channel: ChannelModel, snr_db: float, seed: int) -> None:
        super().__init__("sparse_channel", config.symbol_samples, config.symbol_samples)
        self._kernel = reference.SparseChannel(config, channel, snr_db, seed)
        self._lock = threading.RLock()

    def set_snr_db(self, snr_db: float) -> None:
        with self._lock:
            self._kernel.set_snr_db(_checks.snr_db(snr_db))

    def channel(self) -> Any:
        kernel = self._kernel
        with self._lock:
            return channel_to_pmt(
                ChannelEstimate(kernel.delays, kernel.gains, kernel.noise_var, "true")
            )

    def process(self, symbol: Array) -> Array:
        with self._lock:
            received = self._kernel.apply(symbol)
            self.tag_symbol(_TRUE_CHANNEL, self.channel())
        return received


class SifftEstimator(SymbolBlock):
    def __init__(
        self, config: Config, max_taps: int, method: object, refit: bool, seed: int, every: int = 1
    ) -> None:
        super().__init__("sifft_estimator", config.symbol_size, config.symbol_size)
        self._config = config
        self._kernel = _backend.estimator("python", config, max_taps, method, refit, seed)
        self._every, self._held = every, 0
        self._estimate, self._latest = NO_CHANNEL, channel_to_pmt(NO_CHANNEL)
        self._poor_balance, self._warned = 0, False
        self.message_port_register_out(_CHANNEL)

    def channel(self) -> Any:
        return self._latest

    def process(self, symbol: Array) -> Array:
        if self._held == self._every or any(pmt.eq(tag.key, _BURST) for tag in self.symbol_tags):
            self._held = 0
        if self._held == 0:
            blocks = symbol.reshape(-1, self._config.block_size)
            found = self.attempt(self._kernel.estimate, blocks) or NO_CHANNEL
            self._estimate = ChannelEstimate(*found)
            self._check(self._estimate)
            self._latest = channel_to_pmt(self._estimate)
        self._held += 1
        self.tag_symbol(_CHANNEL, self._latest)
        taps = taps_for_display(*self._estimate[:2], self._config.cp_len + 1)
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
        shape = (config.num_blocks, config.block_size)
        self._config = config
        self._key = pmt.intern(channel_tag)
        self._blocks = data_blocks(config.num_blocks, config.num_pilots)
        self._rotation = reference.Rotation(*shape)
        self._kernel = _backend.detector("python", *shape, config.modulation, detection)
        self._knows_or_warned = False
        self._channels = [ChannelEstimate(delays, gains, noise_var, "known")] * antennas
        self._combiner: Combiner | None = None
        if delays.size:
            self._use_channels()

    def empty_sets(self) -> int:
        return self._kernel.empty_sets

    def fallbacks(self) -> int:
        return self._kernel.fallbacks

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
        decide = self._kernel.llrs if self._num_llrs else self._kernel.detect
        before = self.fallbacks()
        result, count = self.attempt(decide, spectrum, self._blocks), self._items_out
        if self.fallbacks() and not before:
            self.warn(
                "the search is too wide for some vector blocks, so a cheaper detector "
                "decides them; fallbacks() counts them"
            )
        return np.zeros(count) if result is None else result.ravel()[:count]

    def _read_tags(self) -> None:
        changed = False
        for antenna, tags in enumerate(
            [self.symbol_tags, *(tags for _, tags in self.other_inputs)]
        ):
            values = [tag.value for tag in tags if pmt.eq(tag.key, self._key)]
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
