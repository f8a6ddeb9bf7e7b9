"""What one attempt at a payload does. `plan` says which attempts a packet gets."""

import enum
from typing import NamedTuple

from ..reestimate.model import ModelRule, plain_model


class Means(enum.Enum):
    DETECTORS = enum.auto()  # the paper's, the cheapest first; each counts as an iteration
    TURBO = enum.auto()
    HARQ = enum.auto()  # turbo, together with what is kept of the frame's earlier bursts


class Attempt(NamedTuple):
    means: Means
    iterations: int
    # Whether the first iteration uses the tracker's channel. The others always estimate their own.
    trusts_tracker: bool = False
    model: ModelRule = plain_model
    # The share of the way to each new prior that is gone. More converges sooner, or oscillates.
    damping: float = 0
    # The stalled iterations in a row that end it. Patience costs time.
    patience: int = 0
    # Whether it ends once the soft bits cannot gain, in time, the information that the code needs.
    gives_up: bool = False
    # It fits the channel once in so many iterations, and in each once one has lost ground.
    refit_every: int = 1
