"""Carries the paper's symbols over a radio, with the packet modem's preamble and guard band."""

from .framer import BurstFramer
from .sync import BurstSync

__all__ = ["BurstFramer", "BurstSync"]
