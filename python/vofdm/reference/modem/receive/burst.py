"""What the tracker hands to the decoder."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.arrays import Array
from .training import Training


class Symbol(NamedTuple):
    """`weights` made the noise white. The spectrum and the response both have them."""

    spectrum: Array
    response: Array
    noise_var: float
    weights: Array


@dataclass
class Burst:
    """The preamble's last four periods count as a symbol, one before the first."""

    preamble: Symbol
    training: Training
    # Where the burst starts along a path of delay 0, and what undoes the scaling of its spectra.
    origin: int
    gain: float
    cfo: float
    snr_db: float
    interference_db: float = -math.inf
    symbols: list[Symbol] = field(default_factory=list)
    # Whether the pilots ever changed too much from one symbol to the next to be followed.
    moving: bool = False
