"""The kernels in NumPy. They define what is right; the C++ kernels are held to them.

Kernels trust their arguments: the public functions and blocks check them first.
"""

from .chain.constellation import demap_points, map_bytes
from .chain.detector import Detector
from .chain.estimator import ChannelEstimator
from .chain.moving.channel import MovingChannel
from .chain.moving.detector import MovingDetector
from .chain.moving.embedded import EmbeddedEstimator
from .chain.paths import find_paths
from .chain.pilots import design_pilots, insert_pilots
from .chain.sifft import sparse_ifft
from .chain.timing import early_samples
from .chain.transform import Rotation, VectorTransform, frequency_response
from .channels.channel import SparseChannel
from .modem.codes.ldpc import Code as Ldpc
from .modem.receive.receiver import Receiver
from .modem.stage_bursts import BurstFramer, BurstSync, EmbeddedFramer, EmbeddedSync
from .modem.transmit.transmitter import Transmitter

__all__ = [
    "BurstFramer",
    "BurstSync",
    "ChannelEstimator",
    "Detector",
    "EmbeddedEstimator",
    "EmbeddedFramer",
    "EmbeddedSync",
    "Ldpc",
    "MovingChannel",
    "MovingDetector",
    "Receiver",
    "Rotation",
    "SparseChannel",
    "Transmitter",
    "VectorTransform",
    "demap_points",
    "design_pilots",
    "early_samples",
    "find_paths",
    "frequency_response",
    "insert_pilots",
    "map_bytes",
    "sparse_ifft",
]
