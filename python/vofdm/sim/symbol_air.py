"""Symbols through a channel that is drawn anew for each, as a batch of a sweep needs them."""

from dataclasses import replace

import numpy as np

from .. import _backend
from ..chain.config import Config
from ..channels.channel import Channel
from ..reference.chain.estimate import ChannelEstimate
from ..reference.common.arrays import Array
from ..reference.common.random import Random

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
    ) -> None:
        kernels = self._kernels = _backend.kernels(backend)
        self._config, count = config, batch_size_of(config)
        self.seeds = [seed, *Random(seed, 3).words(antennas - 1).tolist()]
        model = replace(channel, redraw_every=1)
        self._channels = [kernels.SparseChannel(config, model, snr_db, each) for each in self.seeds]
        self._pilots = kernels.design_pilots(
            config.block_size, config.num_pilots, config.pilot_kind
        )
        self._transform = kernels.VectorTransform(
            config.num_blocks, config.block_size, config.cp_len
        )
        words = Random(seed, 2).words(count * (config.data_bytes // 8 + 1))
        self.payloads = words.view(np.uint8).reshape(count, -1)[:, : config.data_bytes]

    def send(self, data: Array) -> tuple[list[Array], list[ChannelEstimate]]:
        """The (L, M) blocks at each antenna, and the true channel to it."""
        config, kernels, transform = self._config, self._kernels, self._transform
        points = kernels.map_bytes(data, config.modulation, config.data_points)
        sent = kernels.insert_pilots(points.reshape(-1, config.block_size), self._pilots)
        symbol = transform.modulate(sent)
        received = [transform.demodulate(each.apply(symbol)) for each in self._channels]
        return received, [
            ChannelEstimate(each.delays, each.gains, each.noise_var, "known")
            for each in self._channels
        ]
