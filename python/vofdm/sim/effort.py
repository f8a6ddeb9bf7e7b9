"""How much work a figure gets, and where that runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..chain.config import Config
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from .bit_experiment import BitExperiment
from .sweep import Result, Stop, measure
from .workers import Workers

# A figure's numbers, as the rows of its CSV.
Table = list[dict[str, object]]


@dataclass(frozen=True)
class Effort:
    pool: Workers
    quick: bool
    seed: int
    backend: str

    def experiment(
        self, config: Config, channel: Channel, snr_db: float, detectors: dict[str, Detection]
    ) -> BitExperiment:
        return BitExperiment(
            config,
            channel,
            snr_db,
            detectors,
            baselines=False,
            seed=self.seed,
            backend=self.backend,
        )

    def measure(self, experiments: Sequence[BitExperiment], quick_trials: int) -> list[Result]:
        stop = Stop(500, 200, quick_trials) if self.quick else Stop(5000, 1500, 12 * quick_trials)
        return measure(experiments, stop, self.pool)
