"""Carries the paper's symbols over a radio, with the packet modem's preamble and guard band."""

from .embedded_framer import EmbeddedFramer
from .embedded_sync import EmbeddedSync
from .framer import BurstFramer
from .sync import BurstSync

__all__ = ["BurstFramer", "BurstSync", "EmbeddedFramer", "EmbeddedSync"]
