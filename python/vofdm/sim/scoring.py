"""Bit errors of several detectors on one received symbol, and the baselines beside them."""

from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import _backend
from ..chain.config import Config
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.moving.detector import MovingDetector
from ..reference.chain.moving.waveforms import VectorOfdm
from ..reference.common.arrays import Array
from .symbol_code import SymbolCode
from .tally import Trial

OFDM, BOUND = "ofdm", "bound"
# With one point a block, nothing does better.
OFDM_DETECTION = Detection("zf")


def cluster_of(config: Config) -> float:
    """A wrong vector block spoils at most its own bits."""
    return min(config.block_size * config.bits_per_point, 8 * config.data_bytes)


class _RivalDetector(MovingDetector):
    """MMSE for a linear detector, and EP for any other. It has what `Scorer` asks of ours."""

    by_block = SimpleNamespace(fallbacks=0, candidates=0)

    def __init__(self, backend: str, config: Config, asked: object, waveform: VectorOfdm) -> None:
        self.method = "mmse" if asked in ("mmse", "zf") else "ep"
        super().__init__(config, self.method, waveform, _backend.kernels(backend).MovingChannel)


class Scorer:
    def __init__(
        self,
        config: Config,
        detections: Iterable[Detection],
        backend: str,
        code: SymbolCode | None = None,
        rival: VectorOfdm | None = None,
    ) -> None:
        self._code, self._num_blocks = code, config.data_shape[0]
        self._kernels, self._modulation = _backend.kernels(backend), config.modulation
        self._detectors: list[Any] = [
            _RivalDetector(backend, config, each.method, rival)
            if rival
            else _backend.symbol_detector(backend, config, each)
            for each in detections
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
        read = sum(each.samples_read for each in channels) / len(channels)
        trials = []
        for detector in self._detectors:
            work = detector.by_block
            fallbacks, candidates = work.fallbacks, work.candidates
            detector.set_channels(channels)
            errors, counts = self._errors(detector, np.array(received), data)
            counts["fallbacks"] = work.fallbacks - fallbacks
            counts["candidates"] = (work.candidates - candidates) / self._num_blocks
            counts["samples_read"] = read
            ran = {"detector": self._ran(detector.method, counts), "estimator": channels[0].ran}
            trials.append(Trial(errors, counts, ran))
        return trials

    def _ran(self, method: str, counts: dict[str, float]) -> str:
        name, space, rest = method.partition(" ")
        only_fell_back = name != "ml" and counts["fallbacks"] == self._num_blocks
        return "ep" + space + rest if only_fell_back else method

    def _errors(self, detector: Any, received: Array, data: Array) -> tuple[int, dict[str, float]]:
        if self._code is None:
            wrong = self._kernels.demap_points(detector.detect(received), self._modulation) ^ data
            return int(np.unpackbits(wrong).sum()), {}
        wrong = self._code.decode(detector.llrs(received)) != self._code.messages_in(data)
        return int(wrong.sum()), {"block_rate": wrong.any(axis=1).mean()}
