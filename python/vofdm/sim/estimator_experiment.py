"""The error of channel estimators, one symbol for each draw of the channel."""

from dataclasses import dataclass
from typing import Any

from .. import _backend, _checks
from ..chain.config import Config
from ..chain.estimation import check_estimator
from ..channels.channel import Channel
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.estimator import ChannelEstimator
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .bit_experiment import per_bit_db
from .scoring import BOUND
from .symbol_air import SymbolAir, batch_size_of
from .tally import Trial


@dataclass(frozen=True)
class EstimatorExperiment:
    """One point of a curve for each of `estimators`, and for least squares on the true delays.

    NMSE = Σ_trials Σ_k |Ĥ[k] − H[k]|² / Σ_trials Σ_k |H[k]|², over all N bins k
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
        oracle = ChannelEstimator(config, 1, "dense", False, 0)
        curves: list[list[Trial]] = [[] for _ in self.curves]
        for data in air.payloads:
            (received,), (true,) = air.send(data)
            fits = [each.estimate(received) for each in estimators]
            fits.append(oracle.on_known_delays(received, true.delays))
            response = self._response(true)
            for curve, fit in zip(curves, fits, strict=True):
                curve.append(self._trial(ChannelEstimate.of(*fit), response))
        return curves

    def _trial(self, estimate: ChannelEstimate, true: Array) -> Trial:
        error = float(power(self._response(estimate) - true).mean())
        counts = {"power": float(power(true).mean()), "samples_read": estimate.samples_read}
        return Trial(error, counts, {"estimator": estimate.ran})

    def _response(self, channel: ChannelEstimate) -> Array:
        respond = _backend.kernels(self.backend).frequency_response
        return respond(channel.delays, channel.gains, self.config.symbol_size)
