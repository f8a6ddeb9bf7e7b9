"""Symbols through a channel that is drawn anew for each, as a batch of a sweep needs them."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _backend
from ..chain.config import Config
from ..channels.channel import Channel
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.moving.waveforms import VectorOfdm
from ..reference.chain.pilots import PilotLayout
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .amplifier import amplified

_POINTS_PER_BATCH = 1 << 17


def batch_size_of(config: Config) -> int:
    return min(max(_POINTS_PER_BATCH // config.symbol_size, 1), 256)


class SymbolAir:
    """`payloads` has random bytes for each trial, and `seeds` a seed for each antenna."""

    def __init__(
        self,
        config: Config,
        channel: Channel,
        snr_db: float,
        seed: int,
        antennas: int,
        backend: str,
        back_off_db: float | None = None,
        waveform: VectorOfdm | None = None,
    ) -> None:
        """A rival `waveform` carries the same points. What it gives back still went through our
        vector FFT, which its detector undoes."""
        self._back_off_db, self._waveform = back_off_db, waveform
        self._known = "known at mid-symbol" if channel.snapshots else "known"
        kernels = self._kernels = _backend.kernels(backend)
        self._config, count = config, batch_size_of(config)
        self.seeds = [seed, *Random(seed, 3).words(antennas - 1).tolist()]
        model = replace(channel, redraw_every=1)
        self._channels = [kernels.SparseChannel(config, model, snr_db, each) for each in self.seeds]
        self._layout = PilotLayout(config, kernels.design_pilots)
        self._transform = kernels.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )
        words = Random(seed, 2).words(count * (config.data_bytes // 8 + 1))
        self.payloads = words.view(np.uint8).reshape(count, -1)[:, : config.data_bytes]

    def send(self, data: Array) -> tuple[list[Array], list[ChannelEstimate]]:
        """The (L, M) blocks at each antenna, and the true channel to it."""
        config = self._config
        points = self._kernels.map_bytes(data, config.modulation, config.data_points)
        symbol, distortion = self._symbol(self._layout.insert(points.reshape(config.data_shape)))
        received = [self._transform.demodulate(each.apply(symbol)) for each in self._channels]
        return received, [self._true(each, distortion) for each in self._channels]

    def _symbol(self, blocks: Array) -> tuple[Array, float]:
        """Its samples, and the power of the amplifier's distortion in them."""
        prefix, distortion = self._config.cp_len, 0.0
        if self._waveform:
            body = self._waveform.to_samples(blocks.reshape(self._waveform.shape))
        else:
            body = self._transform.modulate(blocks)[prefix:]
        if self._back_off_db is not None:
            body, distortion = amplified(body, self._back_off_db)
        return np.concatenate([body[body.size - prefix :], body]), distortion

    def _true(self, channel: Any, distortion: float) -> ChannelEstimate:
        """To a detector, the distortion is noise."""
        delays, gains, dopplers = channel.rays
        noise_var = channel.noise_var + (distortion and distortion * power(channel.gains).sum())
        return ChannelEstimate.of(delays, gains, noise_var, self._known, dopplers=dopplers)
