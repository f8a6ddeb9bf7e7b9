"""The kernels in NumPy. They define what is right; the C++ kernels are held to them.

Kernels trust their arguments: the public functions and blocks check them first.
"""

from .channel import SparseChannel
from .constellation import demap_points, map_bytes
from .detector import Detector
from .estimator import ChannelEstimator
from .packet.carrier import BurstFramer, BurstSync
from .packet.receiver import Receiver
from .packet.transmitter import Transmitter
from .paths import find_paths
from .pilots import design_pilots, insert_pilots
from .sifft import sparse_ifft
from .timing import early_samples
from .transform import Rotation, VectorTransform, frequency_response

__all__ = [
    "BurstFramer",
    "BurstSync",
    "ChannelEstimator",
    "Detector",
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
