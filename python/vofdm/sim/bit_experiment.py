"""Bit errors of the paper's chain, one symbol for each draw of the channel."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from .. import _backend, _checks
from ..chain.config import Config, ofdm_of
from ..chain.estimation import check_estimator
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.user_supplied import UserFunction
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .scoring import BOUND, OFDM, OFDM_DETECTION, Scorer, cluster_of
from .sweep import errors_in
from .symbol_air import SymbolAir, batch_size_of
from .symbol_code import SymbolCode
from .tally import Trial
from .theory import awgn_ber


@dataclass(frozen=True)
class BitExperiment:
    """One point of a BER curve for each of `detectors`, which maps labels to detectors.

    `estimator` is "known", or a method of `estimate_channel`. With `baselines`, OFDM and the
    matched-filter bound see the same channels and noise. Each of the `antennas` draws its own.
    With a `code_rate` the errors are those after the code, and there is no bound.
    """

    config: Config
    channel: Channel
    snr_db: float
    detectors: dict[str, Detection] = field(default_factory=lambda: {"pis": Detection()})
    estimator: str | UserFunction = "known"
    max_taps: int = 4
    refit: bool = False
    baselines: bool = True
    seed: int = 0
    backend: str = "auto"
    antennas: int = field(default=1, repr=False)
    code_rate: Fraction | None = field(default=None, repr=False)

    saved_as = "Link"

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
        _checks.antennas(self.antennas)
        _backend.kernels(self.backend)
        _checks.whole("the bytes that a symbol carries", self.config.data_bytes, 1, 2**31)
        self._code()
        for detection in self.detectors.values():
            detection.check_fits(self.config.block_size, self.config.modulation)
        if self.estimator == "known":
            self.channel.check_fits(replace(self.config, num_pilots=0))
        else:
            self.channel.check_fits(self.config)
            check_estimator(self.config, self.max_taps, self.estimator, self.seed)

    @property
    def curves(self) -> list[str]:
        baselines = (OFDM,) if self.code_rate else (OFDM, BOUND)
        return [*self.detectors, *(baselines if self.baselines else ())]

    @property
    def units(self) -> int:
        """Bits a trial."""
        code = self._code()
        return code.num_bits if code else 8 * self.config.data_bytes

    @property
    def cluster(self) -> float:
        """A code word that fails has up to about half of its bits wrong."""
        code = self._code()
        return code.num_bits // code.words // 2 if code else cluster_of(self.config)

    @property
    def batch_size(self) -> int:
        return batch_size_of(self.config)

    def levels(self, curve: str) -> tuple[float, float]:
        """The SNR and Eb/N0, in dB."""
        return self.snr_db, self.snr_db - per_bit_db(self.config, self.code_rate)

    def run(self, batch: int) -> Array:
        """Errors by curve and trial."""
        return errors_in(self.trials(batch))

    def trials(self, batch: int) -> list[list[Trial]]:
        seed = int(Random(self.seed, batch).words(1)[0])
        curves, drawn = self._scored(self.config, list(self.detectors.values()), seed)
        if self.baselines:
            curves += self._scored(ofdm_of(self.config), [OFDM_DETECTION], seed)[0]
        if BOUND in self.curves[len(self.detectors) :]:
            snrs = self._total_powers(drawn) * 10 ** (self.snr_db / 10)
            curves.append(
                [Trial(each) for each in self.units * awgn_ber(snrs, self.config.modulation)]
            )
        return curves

    def _code(self) -> SymbolCode | None:
        return SymbolCode(self.config, self.code_rate, self.backend) if self.code_rate else None

    def _scored(
        self, config: Config, detections: list[Detection], seed: int
    ) -> tuple[list[list[Trial]], list[ChannelEstimate]]:
        """The trials by detector; and the true channels, by trial and antenna."""
        air = SymbolAir(config, self.channel, self.snr_db, seed, self.antennas, self.backend)
        code = self._code()
        scorer = Scorer(config, detections, self.backend, code)
        estimating = (self.backend, config, self.max_taps, self.estimator, self.refit)
        seeds = [] if self.estimator == "known" else air.seeds
        estimators = [_backend.estimator(*estimating, each) for each in seeds]

        scores, drawn = [], []
        for data in air.payloads:
            received, true = air.send(code.encode(data) if code else data)
            estimates = [
                ChannelEstimate.of(*estimator.estimate(received[antenna]))
                for antenna, estimator in enumerate(estimators)
            ]
            scores.append(scorer.score(received, estimates or true, data))
            drawn += true
        return [list(curve) for curve in zip(*scores, strict=True)], drawn

    def _total_powers(self, drawn: list[ChannelEstimate]) -> Array:
        """Of each trial, over its antennas."""
        kernels, size = _backend.kernels(self.backend), self.config.symbol_size
        responses = np.array([kernels.frequency_response(*each[:2], size) for each in drawn])
        return power(responses).mean(axis=1).reshape(-1, self.antennas).sum(axis=1, dtype=float)


def per_bit_db(config: Config, code_rate: Fraction | None = None) -> float:
    """The SNR over Eb/N0."""
    return 10 * math.log10(config.bits_per_point * (code_rate or 1))
