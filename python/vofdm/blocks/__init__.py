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

__all__ = [
    "BurstFramer",
    "BurstSync",
    "PacketRx",
    "PacketTx",
    "PilotInserter",
    "PisDecoder",
    "SifftEstimator",
    "SparseChannel",
    "VbDemapper",
    "VbMapper",
    "VectorFft",
    "VectorIfftCp",
]
