"""Decides all the data of a symbol at once, from its blocks at each antenna."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .... import limits
from ...common.arrays import Array, power
from ..config import Config
from ..constellation import Constellation
from ..estimate import NO_CHANNEL, ChannelEstimate
from ..pilots import PilotLayout, design_pilots
from . import equalizer
from .channel import MovingChannel
from .matrix import sparse_matrix, without_pilots
from .message_passing import LEFT_OUT, message_passing
from .waveforms import VectorOfdm

# A block of more energy would overflow single precision, and is erased.
_MAX_LEVEL = 1e24


def check_whole_symbol(config: Config) -> None:
    if config.symbol_size > limits.MAX_WHOLE_SYMBOL_SIZE:
        raise ValueError(
            f"num_blocks * block_size is {config.symbol_size}; keep it within "
            f"{limits.MAX_WHOLE_SYMBOL_SIZE} for a detector over the whole symbol"
        )


class MovingDetector:
    """`method` is "mmse", "ep" or "mp". Each call takes (antennas, L, M) blocks.

    A rival `waveform` has the same points in the same order. `channel_kind` may be C++'s.
    """

    def __init__(
        self,
        config: Config,
        method: str,
        waveform: VectorOfdm | None = None,
        channel_kind: Callable[..., Any] = MovingChannel,
    ) -> None:
        check_whole_symbol(config)
        self._method, self._channel_kind = method, channel_kind
        self._blocks = VectorOfdm(config.num_blocks, config.block_size)
        self._waveform = waveform or self._blocks
        self._layout = PilotLayout(config, design_pilots)
        self._constellation = Constellation(config.modulation)
        self._channel = channel_kind(config.symbol_size, [NO_CHANNEL])

    def set_channels(self, channels: Sequence[ChannelEstimate]) -> None:
        self._channel = self._channel_kind(self._layout.pilots.size, channels)

    def detect(self, received: Array) -> Array:
        """The (data points,) decided. Those of an erased block are zeros."""
        estimate, _, kept = self._estimate(received, self._method)
        return self._constellation.points[self._constellation.nearest(estimate)] * kept

    def llrs(self, received: Array) -> Array:
        """ln P(1)/P(0), (data points, bits)."""
        estimate, variance, kept = self._estimate(received, self._method)
        return self._constellation.llrs(estimate, variance) * kept[:, None]

    def equalize(self, received: Array) -> Array:
        """The MMSE estimates, before any decision."""
        estimate, _, kept = self._estimate(received, "mmse")
        return estimate * kept

    def weighted(self, received: Array) -> tuple[Array, Array]:
        """The blocks on the channel's scale, and for each data point whether its block counts."""
        with np.errstate(invalid="ignore", over="ignore"):
            blocks = received.astype(complex) * self._channel.weights[:, None, None]
            level = power(blocks).sum(axis=2, keepdims=True)
        usable = level < _MAX_LEVEL
        kept = usable.any(axis=0) & np.any(level > 0, where=usable)
        is_data = self._layout.is_data
        return np.where(usable, blocks, 0), np.broadcast_to(kept, is_data.shape)[is_data]

    def _estimate(self, received: Array, method: str) -> tuple[Array, Array, Array]:
        layout, waveform = self._layout, self._waveform
        blocks, kept = self.weighted(received)
        if not kept.any():
            return np.zeros(kept.size, complex), np.ones(kept.size), kept
        if method == "mp":
            left_out = LEFT_OUT * self._channel.noise_var
            matrix = sparse_matrix(self._channel, waveform.shape, limits.MAX_MESSAGES, left_out)
            data = without_pilots(matrix, blocks.ravel(), layout.pilots, layout.is_data)
            return *message_passing(*data, self._constellation), kept
        samples = np.array([self._blocks.to_samples(each) for each in blocks])
        pilots, is_data = (each.reshape(waveform.shape) for each in (layout.pilots, layout.is_data))
        problem = (samples, self._channel, waveform, pilots, is_data, self._constellation)
        kernel = equalizer.mmse if method == "mmse" else equalizer.expectation_propagation
        estimate, variance = kernel(equalizer.Problem(*problem))
        return estimate[is_data], np.broadcast_to(variance, is_data.shape)[is_data], kept
