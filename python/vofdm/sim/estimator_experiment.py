"""The error of channel estimators, one symbol for each draw of the channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _backend, _checks
from ..chain.config import Config
from ..chain.estimation import check_estimator
from ..channels.channel import Channel
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.estimator import ChannelEstimator
from ..reference.chain.moving.embedded import EmbeddedEstimator
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from .bit_experiment import mean_power, per_bit_db
from .scoring import BOUND
from .symbol_air import SymbolAir, batch_size_of
from .tally import Trial


@dataclass(frozen=True)
class EstimatorExperiment:
    """One point of a curve for each of `estimators`, and for least squares on the true delays.

    NMSE = Σ_trials Σ_k |Ĥ[k] − H[k]|² / Σ_trials Σ_k |H[k]|², over all N bins k

    Where paths move, the sums are over the symbol's time too.
    """

    config: Config
    channel: Channel
    snr_db: float
    estimators: dict[str, Any]
    max_taps: int
    refit: bool
    seed: int
    backend: str

    saved_as = "EstimatorExperiment"
    units = 1
    cluster = 0

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _backend.kernels(self.backend)
        for method in self.estimators.values():
            check_estimator(self.config, self.max_taps, method, self.seed)
        self.channel.check_fits(self.config)
        if not self.channel.power:
            raise ValueError("the channel's gains are all zero, so there is nothing to estimate")

    @property
    def curves(self) -> list[str]:
        return [*self.estimators, BOUND]

    @property
    def batch_size(self) -> int:
        return batch_size_of(self.config)

    def levels(self, curve: str) -> tuple[float, float]:
        return self.snr_db, self.snr_db - per_bit_db(self.config)

    def trials(self, batch: int) -> list[list[Trial]]:
        config, seed = self.config, int(Random(self.seed, batch).words(1)[0])
        air = SymbolAir(config, self.channel, self.snr_db, seed, 1, self.backend)
        estimators = [
            _backend.estimator(self.backend, config, self.max_taps, method, self.refit, seed)
            for method in self.estimators.values()
        ]
        oracle = self._oracle()
        curves: list[list[Trial]] = [[] for _ in self.curves]
        for data in air.payloads:
            (received,), (true,) = air.send(data)
            fits = [each.estimate(received) for each in estimators]
            fits.append(oracle(received, true))
            level = mean_power(true, config.symbol_size, self.backend)
            for curve, fit in zip(curves, fits, strict=True):
                curve.append(self._trial(ChannelEstimate.of(*fit), true, level))
        return curves

    def _oracle(self) -> Callable[[Array, ChannelEstimate], Any]:
        if self.config.is_embedded:
            embedded = EmbeddedEstimator(self.config, "auto")
            return lambda blocks, true: embedded.on_known_rays(blocks, *true[:2], true.dopplers)
        estimator = ChannelEstimator(self.config, 1, "dense", False, 0)
        return lambda blocks, true: estimator.on_known_delays(blocks, true.at(0).delays)

    def _trial(self, estimate: ChannelEstimate, true: ChannelEstimate, level: float) -> Trial:
        paths = np.append(true.delays, estimate.delays), np.append(true.gains, -estimate.gains)
        missed = ChannelEstimate.of(
            *paths, 0, "", dopplers=np.append(true.dopplers, estimate.dopplers)
        )
        error = mean_power(missed, self.config.symbol_size, self.backend)
        counts = {"power": level, "samples_read": estimate.samples_read}
        return Trial(error, counts, {"estimator": estimate.ran})
