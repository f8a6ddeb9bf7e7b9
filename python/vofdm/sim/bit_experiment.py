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
from ..reference.chain.moving.channel import Taps
from ..reference.chain.moving.detector import check_whole_symbol
from ..reference.chain.moving.waveforms import RIVALS, VectorOfdm, waveform_named
from ..reference.chain.symbol_detector import check_detection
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
    Each of the rival `waveforms` has a curve for each detector, and is lent V-OFDM's estimate.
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
    waveforms: tuple[str, ...] = field(default=(), repr=False)
    back_off_db: float | None = field(default=None, repr=False)

    saved_as = "Link"

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
        _checks.antennas(self.antennas)
        _backend.kernels(self.backend)
        _checks.whole("the bytes that a symbol carries", self.config.data_bytes, 1, 2**31)
        self._code()
        for detection in self.detectors.values():
            check_detection(self.config, detection, self.knows_shifts)
        for name in self.waveforms:
            _checks.choice("waveform", name, RIVALS)
        if self._rivals:
            check_whole_symbol(self.config)
        if self.back_off_db is not None:
            _checks.real("back_off_db", self.back_off_db, -20, 100)
        if len(set(self.curves)) < len(self.curves):
            raise ValueError(f"two of the curves {', '.join(self.curves)} have the same label")
        if self.estimator == "known":
            self.channel.check_fits(replace(self.config, num_pilots=0))
        else:
            self.channel.check_fits(self.config)
            check_estimator(self.config, self.max_taps, self.estimator, self.seed)

    @property
    def curves(self) -> list[str]:
        rivals = [curve for curves in self._rivals.values() for curve in curves]
        bound = [BOUND] * (self.baselines and not self.code_rate)
        return [*self.detectors, *rivals, *[OFDM] * self._has_own_ofdm, *bound]

    @property
    def knows_shifts(self) -> bool:
        """Whether the detectors are told of any."""
        return self.config.is_embedded or (self.estimator == "known" and self.channel.has_shifts)

    @property
    def _rivals(self) -> dict[str, dict[str, Detection]]:
        """The curves of each waveform that has V-OFDM's points, and is lent its estimate."""
        single = len(self.detectors) == 1
        rivals = {
            name: {
                name if single else f"{name} {key}": each for key, each in self.detectors.items()
            }
            for name in self.waveforms
        }
        if self.baselines and self.knows_shifts:
            rivals.setdefault(OFDM, {OFDM: Detection("mmse")})
        return rivals

    @property
    def _has_own_ofdm(self) -> bool:
        return self.baselines and OFDM not in self._rivals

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
        curves, drawn, estimates = self._scored(self.config, list(self.detectors.values()), seed)
        for name, detections in self._rivals.items():
            curves += self._rival(name, list(detections.values()), seed, estimates)
        if self._has_own_ofdm:
            curves += self._scored(ofdm_of(self.config), [OFDM_DETECTION], seed)[0]
        if BOUND in self.curves[len(self.detectors) :]:
            snrs = self._total_powers(drawn) * 10 ** (self.snr_db / 10)
            curves.append(
                [Trial(each) for each in self.units * awgn_ber(snrs, self.config.modulation)]
            )
        return curves

    def _code(self) -> SymbolCode | None:
        return SymbolCode(self.config, self.code_rate, self.backend) if self.code_rate else None

    def _air(self, config: Config, seed: int, waveform: VectorOfdm | None = None) -> SymbolAir:
        link = (self.channel, self.snr_db, seed, self.antennas, self.backend, self.back_off_db)
        return SymbolAir(config, *link, waveform)

    def _scored(
        self, config: Config, detections: list[Detection], seed: int
    ) -> tuple[list[list[Trial]], list[ChannelEstimate], list[list[ChannelEstimate]]]:
        """The trials by detector; the true channels; and the estimates by trial, if any."""
        air, code = self._air(config, seed), self._code()
        scorer = Scorer(config, detections, self.backend, code)
        estimating = (self.backend, config, self.max_taps, self.estimator, self.refit)
        seeds = [] if self.estimator == "known" else air.seeds
        estimators = [_backend.estimator(*estimating, each) for each in seeds]

        scores, drawn, estimates = [], [], []
        for data in air.payloads:
            received, true = air.send(code.encode(data) if code else data)
            pairs = zip(estimators, received, strict=False)
            estimates.append([ChannelEstimate.of(*each.estimate(own)) for each, own in pairs])
            scores.append(scorer.score(received, estimates[-1] or true, data))
            drawn += true
        return [list(curve) for curve in zip(*scores, strict=True)], drawn, estimates

    def _rival(
        self, name: str, detections: list[Detection], seed: int, lent: list[list[ChannelEstimate]]
    ) -> list[list[Trial]]:
        config, code = self.config, self._code()
        shifts = (self.channel.doppler / config.symbol_samples, *map(abs, self.channel.dopplers))
        waveform = waveform_named(name, config.num_blocks, config.block_size, max(shifts))
        air = self._air(config, seed, waveform)
        scorer, scores = Scorer(config, detections, self.backend, code, waveform), []
        for data, estimates in zip(air.payloads, lent, strict=True):
            received, true = air.send(code.encode(data) if code else data)
            trials = scorer.score(received, estimates or true, data)
            whose = {"estimator": f"{estimates[0].ran} of V-OFDM"} if estimates else {}
            scores.append([each._replace(ran={**each.ran, **whose}) for each in trials])
        return [list(curve) for curve in zip(*scores, strict=True)]

    def _total_powers(self, drawn: list[ChannelEstimate]) -> Array:
        """Of each trial, over its antennas."""
        levels = [mean_power(each, self.config.symbol_size, self.backend) for each in drawn]
        return np.reshape(levels, (-1, self.antennas)).sum(axis=1)


def mean_power(channel: ChannelEstimate, size: int, backend: str) -> float:
    """That of |H|², over a symbol's bins and its time."""
    if not channel.moves:
        return float(power(_backend.kernels(backend).frequency_response(*channel[:2], size)).mean())
    taps = Taps(size, channel)
    in_time, on_bins = (each @ each.conj().T / size for each in (taps.gains, taps.ramps))
    return max(float(np.sum(in_time * on_bins).real), 0)


def per_bit_db(config: Config, code_rate: Fraction | None = None) -> float:
    """The SNR over Eb/N0."""
    return 10 * math.log10(config.bits_per_point * (code_rate or 1))
