"""Thin Python blocks over the reference kernels, named as the C++ bindings name theirs."""

from .bursts import BurstFramer, BurstSync
from .packet_rx import PacketRx
from .packet_tx import PacketTx
from .stages import (
    PilotInserter,
    PisDecoder,
    SifftEstimator,
    SparseChannel,
    VbDemapper,
    VbMapper,
    VectorFft,
    VectorIfftCp,
)
from .stream_rx import StreamRx
from .stream_tx import StreamTx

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
