"""Bit errors of several detectors on one received symbol, and the baselines beside them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .. import _backend
from ..chain.config import Config
from ..reference.chain.antennas import Combiner
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.pilots import data_blocks
from ..reference.chain.transform import between_samples
from ..reference.common.arrays import Array
from .symbol_code import SymbolCode
from .tally import Trial

OFDM, BOUND = "ofdm", "bound"
# With one point a block, nothing does better.
OFDM_DETECTION = Detection("zf")


def cluster_of(config: Config) -> float:
    """A wrong vector block spoils at most its own bits."""
    return min(config.block_size * config.bits_per_point, 8 * config.data_bytes)


class Scorer:
    def __init__(
        self,
        config: Config,
        detections: Iterable[Detection],
        backend: str,
        code: SymbolCode | None = None,
    ) -> None:
        self._code = code
        shape = (config.num_blocks, config.block_size)
        self._kernels, self._modulation = _backend.kernels(backend), config.modulation
        self._rotation = self._kernels.Rotation(*shape)
        self._blocks = data_blocks(config.num_blocks, config.num_pilots)
        self._detectors = [
            _backend.detector(backend, *shape, config.modulation, each) for each in detections
        ]

    def score(
        self, received: Sequence[Array], channels: Sequence[ChannelEstimate], data: Array
    ) -> list[Trial]:
        """For each detector: the bits that it decided wrongly, its work, and what ran.

        Args:
            received: the (L, M) blocks of each antenna.
            channels: that of each, as the detectors are to take it.
            data: the bytes that were sent, before any code.
        """
        size = received[0].size
        responses = [self._kernels.frequency_response(*each[:2], size) for each in channels]
        spectra = [self._rotation.to_spectrum(each) for each in received]
        if len(received) == 1:
            spectrum, channel = (
                spectra[0],
                (responses[0], channels[0][2], between_samples(channels[0][0])),
            )
        else:
            combiner = Combiner(responses, [each[2] for each in channels])
            spectrum, channel = (
                combiner.spectrum(spectra),
                (combiner.response, combiner.noise_var, True),
            )
        read = sum(each.samples_read for each in channels) / len(channels)
        trials = []
        for detector in self._detectors:
            fallbacks, candidates = detector.fallbacks, detector.candidates
            detector.set_channel(*channel)
            errors, counts = self._errors(detector, spectrum, data)
            counts["fallbacks"] = detector.fallbacks - fallbacks
            counts["candidates"] = (detector.candidates - candidates) / self._blocks.size
            counts["samples_read"] = read
            ran = "ep" if self._only_fell_back(detector, counts) else detector.method
            trials.append(Trial(errors, counts, {"detector": ran, "estimator": channels[0].ran}))
        return trials

    def _only_fell_back(self, detector: Any, counts: dict[str, float]) -> bool:
        return detector.method != "ml" and counts["fallbacks"] == self._blocks.size

    def _errors(self, detector: Any, spectrum: Array, data: Array) -> tuple[int, dict[str, float]]:
        if self._code is None:
            points = detector.detect(spectrum, self._blocks)
            wrong = self._kernels.demap_points(points, self._modulation) ^ data
            return int(np.unpackbits(wrong).sum()), {}
        decoded = self._code.decode(detector.llrs(spectrum, self._blocks))
        wrong = decoded != self._code.messages_in(data)
        return int(wrong.sum()), {"block_rate": wrong.any(axis=1).mean()}
