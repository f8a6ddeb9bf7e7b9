"""Thin Python blocks over the reference kernels, named as the C++ bindings name theirs."""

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
    "PilotInserter",
    "PisDecoder",
    "SifftEstimator",
    "SparseChannel",
    "VbDemapper",
    "VbMapper",
    "VectorFft",
    "VectorIfftCp",
]
