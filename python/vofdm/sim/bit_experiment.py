"""Bit errors of the paper's chain, one symbol for each draw of the channel."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import _backend, _checks
from ..chain.config import Config, ofdm_of
from ..chain.estimation import check_estimator
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.user_supplied import UserFunction
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .scoring import BOUND, OFDM, OFDM_DETECTION, Paths, Scorer
from .theory import awgn_ber

_POINTS_PER_BATCH = 1 << 17


@dataclass(frozen=True)
class BitExperiment:
    """One point of a BER curve for each of `detectors`, which maps labels to detectors.

    `estimator` is "known", or a method of `estimate_channel`. With `baselines`, OFDM and the
    matched-filter bound see the same channels and noise. Each of the `antennas` draws its own.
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

    saved_as = "Link"

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
        _checks.antennas(self.antennas)
        _backend.kernels(self.backend)
        _checks.whole("the bytes that a symbol carries", self.config.data_bytes, 1, 2**31)
        for detection in self.detectors.values():
            detection.check_fits(self.config.block_size, self.config.modulation)
        if self.estimator == "known":
            self.channel.check_fits(replace(self.config, num_pilots=0))
        else:
            self.channel.check_fits(self.config)
            check_estimator(self.config, self.max_taps, self.estimator, self.seed)

    @property
    def curves(self) -> list[str]:
        return [*self.detectors, *((OFDM, BOUND) if self.baselines else ())]

    @property
    def units(self) -> int:
        """Bits a trial."""
        return 8 * self.config.data_bytes

    @property
    def batch_size(self) -> int:
        return min(max(_POINTS_PER_BATCH // self.config.symbol_size, 1), 256)

    def levels(self, curve: str) -> tuple[float, float]:
        """The SNR and Eb/N0, in dB."""
        return self.snr_db, self.snr_db - 10 * math.log10(self.config.bits_per_point)

    def run(self, batch: int) -> Array:
        """Errors by curve and trial. The draws depend on the seed and `batch` alone."""
        return self.run_counted(batch)[0]

    def run_counted(self, batch: int) -> tuple[Array, Array]:
        """The same, and the vector blocks that a cheaper detector decided."""
        config = self.config
        seed = int(Random(self.seed, batch).words(1)[0])
        counts, drawn = self._counts(config, list(self.detectors.values()), seed)
        if self.baselines:
            ofdm, _ = self._counts(ofdm_of(config), [OFDM_DETECTION], seed)
            snrs = self._total_powers(drawn) * 10 ** (self.snr_db / 10)
            bound = self.units * awgn_ber(snrs, config.modulation)
            counts = np.hstack([counts, ofdm, np.array([[bound], [0 * bound]])])
        return counts[0], counts[1]

    def _counts(
        self, config: Config, detections: list[Detection], seed: int
    ) -> tuple[Array, list[Paths]]:
        """Errors and fallbacks, (2, detectors, trials); and the channels, by trial and antenna."""
        kernels = _backend.kernels(self.backend)
        shape, modulation = (config.num_blocks, config.block_size), config.modulation
        seeds = [seed, *Random(seed, 3).words(self.antennas - 1).tolist()]
        model = replace(self.channel, redraw_every=1)
        channels = [kernels.SparseChannel(config, model, self.snr_db, each) for each in seeds]
        pilots = kernels.design_pilots(config.block_size, config.num_pilots, config.pilot_kind)
        transform = kernels.VectorTransform(*shape, config.cp_len)
        scorer = Scorer(config, detections, self.backend)
        estimating = (self.backend, config, self.max_taps, self.estimator, self.refit)
        estimators = [
            self.estimator != "known" and _backend.estimator(*estimating, each) for each in seeds
        ]
        words = Random(seed, 2).words(self.batch_size * (config.data_bytes // 8 + 1))
        payloads = words.view(np.uint8).reshape(self.batch_size, -1)[:, : config.data_bytes]

        counts = np.zeros((2, len(detections), self.batch_size))
        drawn = []
        for trial, data in enumerate(payloads):
            points = kernels.map_bytes(data, modulation, config.data_points)
            sent = kernels.insert_pilots(points.reshape(-1, config.block_size), pilots)
            symbol, received, assumed = transform.modulate(sent), [], []
            for channel, estimator in zip(channels, estimators, strict=True):
                received.append(transform.demodulate(channel.apply(symbol)))
                true = (channel.delays, channel.gains, channel.noise_var)
                assumed.append(estimator.estimate(received[-1])[:3] if estimator else true)
                drawn.append(true)
            counts[..., trial] = scorer.score(received, assumed, data)
        return counts, drawn

    def _total_powers(self, drawn: list[Paths]) -> Array:
        """Of each trial, over its antennas."""
        kernels, size = _backend.kernels(self.backend), self.config.symbol_size
        responses = np.array([kernels.frequency_response(*each[:2], size) for each in drawn])
        return power(responses).mean(axis=1).reshape(-1, self.antennas).sum(axis=1, dtype=float)
