"""What the tracker hands to the decoder."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ....common.arrays import Array, power
from .training import Training

# A symbol's noise over the preamble's. Lower tries to null more that is only motion.
_NEW_INTERFERER = 4

# The share of a channel that changes over a burst, if it drifts. Less takes the slower way sooner.
_DRIFTED = 0.05


class Symbol(NamedTuple):
    """spectrum[k] = response[k]·X[k] + white noise of `noise_var`. The arrays are (N,)."""

    spectrum: Array
    response: Array
    noise_var: float
    # The factors that made the noise white, which both arrays already have. A notched bin has 0.
    whitening: Array


@dataclass
class Branch:
    """What one antenna heard of a burst: all that depends on its own channel and noise."""

    # Where the burst starts in the stream, along a path of delay 0.
    origin: int
    cfo: float
    # Its last four periods count as a symbol, one before the first.
    preamble: Symbol
    training: Training
    # From a gain in these spectra to one between the sender's samples and ours.
    gain: float
    snr_db: float
    interference_db: float = -math.inf
    # Whether the pilots ever changed too much from one symbol to the next to be followed.
    moving: bool = False
    symbols: list[Symbol] = field(default_factory=list)

    @property
    def has_drifted(self) -> bool:
        """Whether the channel has changed over the burst, however slowly."""
        first, last = self.symbols[0].response, self.symbols[-1].response
        return bool(power(last - first).sum() > _DRIFTED * power(first).sum())


@dataclass
class ReceivedBurst:
    """What all the antennas heard of it."""

    # Those worth combining, the best first.
    branches: list[Branch]
    # That of `combining`, for the branches' noise.
    decorrelation: Array | None
    # Of each antenna's preamble, before any filter.
    antenna_snrs_db: list[float]
    # The antenna of each branch. It is empty if they are the outputs of a whitening filter.
    antennas: list[int]
    # The branches' symbols, combined.
    symbols: list[Symbol] = field(default_factory=list)

    @property
    def best(self) -> Branch:
        return self.branches[0]

    @property
    def moving(self) -> bool:
        return any(branch.moving for branch in self.branches)

    @property
    def num_symbols(self) -> int:
        return len(self.symbols)

    def interfered_symbol(self) -> int | None:
        """The noisiest, if it has an interferer that the preamble had not."""
        noise = [symbol.noise_var for symbol in self.best.symbols]
        is_new = max(noise) > _NEW_INTERFERER * self.best.preamble.noise_var
        return noise.index(max(noise)) if is_new else None
