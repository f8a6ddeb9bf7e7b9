"""Thin Python blocks over the reference kernels, named as the C++ bindings name theirs."""

from collections.abc import Callable, Sequence
from typing import Any

from . import bursts, packet_rx, stages, stream_rx, stream_tx
from .base import WithInputEnd
from .bursts import BurstSync, EmbeddedSync
from .channel_view import ChannelView
from .packet_tx import PacketTx
from .pis_decoder import PisDecoder
from .plane_view import PlaneView
from .reception import DISPLAY_PORTS
from .scoreboard import Scoreboard
from .sifft_estimator import SifftEstimator
from .sparse_channel import SparseChannel
from .stages import PilotInserter, VbDemapper, VectorIfftCp


def _with_input_end(
    kind: Callable[..., Any], inputs: Sequence[str] = (), outputs: Sequence[str] = ()
) -> Callable[..., Any]:
    """For a block that may act on the end of its input, with its message ports."""

    def make(*arguments: Any) -> Any:
        block = kind(*arguments)
        return (
            WithInputEnd(block, inputs, outputs) if getattr(block, "max_missing", True) else block
        )

    return make


def _vb_mapper(config: Any, pad: bool, length_tag: str = "") -> stages.VbMapper:
    return stages.PacketMapper(config, length_tag) if length_tag else stages.VbMapper(config, pad)


BurstFramer = _with_input_end(bursts.BurstFramer)
EmbeddedFramer = _with_input_end(bursts.EmbeddedFramer)
PacketRx = _with_input_end(packet_rx.PacketRx, outputs=("pdus", *DISPLAY_PORTS))
StreamRx = _with_input_end(stream_rx.StreamRx, outputs=DISPLAY_PORTS)
StreamTx = _with_input_end(stream_tx.StreamTx, inputs=("mode",))
VbMapper = _with_input_end(_vb_mapper)
VectorFft = _with_input_end(stages.VectorFft)

__all__ = [
    "BurstFramer",
    "BurstSync",
    "ChannelView",
    "EmbeddedFramer",
    "EmbeddedSync",
    "PacketRx",
    "PacketTx",
    "PilotInserter",
    "PisDecoder",
    "PlaneView",
    "Scoreboard",
    "SifftEstimator",
    "SparseChannel",
    "StreamRx",
    "StreamTx",
    "VbDemapper",
    "VbMapper",
    "VectorFft",
    "VectorIfftCp",
]
