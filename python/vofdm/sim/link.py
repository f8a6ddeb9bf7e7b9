"""Bit errors of the paper's chain, one symbol for each draw of the channel."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import _backend, _checks
from ..chain.config import Config
from ..chain.estimation import check_estimator
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.foreign import UserFunction
from ..reference.chain.pilots import data_blocks
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .theory import awgn_ber

BOUND = "bound"
_POINTS_PER_BATCH = 1 << 17


@dataclass(frozen=True)
class Link:
    """One point of a BER curve for each of `detectors`, which maps labels to detectors.

    `estimator` is "known", or a method of `estimate_channel`. With `baselines`, OFDM and the
    matched-filter bound see the same channels and noise.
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

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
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
        return [*self.detectors, *(("ofdm", BOUND) if self.baselines else ())]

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
        config = self.config
        seed = int(Random(self.seed, batch).words(1)[0])
        errors, levels = self._errors(config, list(self.detectors.values()), seed)
        if not self.baselines:
            return errors
        pilots = config.num_pilots * config.block_size
        ofdm = replace(config, num_blocks=config.symbol_size, block_size=1, num_pilots=pilots)
        snr = levels * 10 ** (self.snr_db / 10)
        bound = self.units * awgn_ber(snr, config.modulation)
        return np.vstack([errors, self._errors(ofdm, [Detection("zf")], seed)[0], bound])

    def _errors(
        self, config: Config, detections: list[Detection], seed: int
    ) -> tuple[Array, Array]:
        """The errors, and the power of each channel drawn."""
        kernels = _backend.kernels(self.backend)
        shape, modulation = (config.num_blocks, config.block_size), config.modulation
        channel = kernels.SparseChannel(
            config, replace(self.channel, redraw_every=1), self.snr_db, seed
        )
        pilots = kernels.design_pilots(config.block_size, config.num_pilots, config.pilot_kind)
        transform = kernels.VectorTransform(*shape, config.cp_len)
        rotation = kernels.Rotation(*shape)
        detectors = [
            _backend.detector(self.backend, *shape, modulation, detection)
            for detection in detections
        ]
        estimator = self.estimator != "known" and _backend.estimator(
            self.backend, config, self.max_taps, self.estimator, self.refit, seed
        )
        blocks = data_blocks(config.num_blocks, config.num_pilots)
        random = Random(seed, 2)

        errors = np.zeros((len(detectors), self.batch_size))
        levels = np.zeros(self.batch_size)
        for trial in range(self.batch_size):
            data = random.words(config.data_bytes // 8 + 1).view(np.uint8)[: config.data_bytes]
            points = kernels.map_bytes(data, modulation, config.data_points)
            sent = kernels.insert_pilots(points.reshape(-1, config.block_size), pilots)
            received = transform.demodulate(channel.apply(transform.modulate(sent)))
            response = kernels.frequency_response(channel.delays, channel.gains, config.symbol_size)
            levels[trial], noise_var = power(response).mean(), channel.noise_var
            if estimator:
                delays, gains, noise_var, _ = estimator.estimate(received)
                response = kernels.frequency_response(delays, gains, config.symbol_size)
            spectrum = rotation.to_spectrum(received)
            for row, detector in enumerate(detectors):
                detector.set_channel(response, noise_var)
                decided = kernels.demap_points(detector.detect(spectrum, blocks), modulation)
                errors[row, trial] = np.count_nonzero(np.unpackbits(decided ^ data))
        return errors, levels
