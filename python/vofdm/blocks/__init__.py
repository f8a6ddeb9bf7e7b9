"""Thin Python blocks over the reference kernels, named as the C++ bindings name theirs."""

from collections.abc import Callable, Sequence
from typing import Any

from . import bursts, packet_rx, stages, stream_rx, stream_tx
from .base import WithInputEnd
from .bursts import BurstSync
from .packet_tx import PacketTx
from .reception import DISPLAY_PORTS
from .stages import (
    PilotInserter,
    PisDecoder,
    SifftEstimator,
    SparseChannel,
    VbDemapper,
    VectorIfftCp,
)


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


BurstFramer = _with_input_end(bursts.BurstFramer)
PacketRx = _with_input_end(packet_rx.PacketRx, outputs=("pdus", *DISPLAY_PORTS))
StreamRx = _with_input_end(stream_rx.StreamRx, outputs=DISPLAY_PORTS)
StreamTx = _with_input_end(stream_tx.StreamTx, inputs=("mode",))
VbMapper = _with_input_end(stages.VbMapper)
VectorFft = _with_input_end(stages.VectorFft)

__all__ = [
    "BurstFramer",
    "BurstSync",
    "PacketRx",
    "PacketTx",
    "PilotInserter",
    "PisDecoder",
    "SifftEstimator",
    "SparseChannel",
    "StreamRx",
    "StreamTx",
    "VbDemapper",
    "VbMapper",
    "VectorFft",
    "VectorIfftCp",
]
