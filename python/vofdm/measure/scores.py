"""Bit errors on a captured probe, with noise added to reach each SNR."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _backend
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import ChannelEstimate
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from ..sim.scoring import BOUND, OFDM, OFDM_DETECTION, Scorer
from ..sim.sweep import Result
from ..sim.tally import Tally
from ..sim.theory import awgn_ber
from .channel import paths_in
from .listener import ProbeBurst
from .probe import SYMBOLS_PER_BURST, Probe

# A burst's SNR is known to about this, and counts for points that it falls short of by less.
_TOLERANCE_DB = 0.25


class _Receiver:
    """The last stages for one kind of burst, with a detector for each label."""

    def __init__(
        self, probe: Probe, kind: int, detections: dict[str, Detection], estimating: tuple[Any, ...]
    ) -> None:
        config = self._config = probe.config_of(kind)
        self._backend, self._labels = probe.backend, list(detections)
        shape = (config.num_blocks, config.block_size)
        self._transform = _backend.kernels(probe.backend).VectorTransform(*shape, config.cp_len)
        self._scorer = Scorer(config, detections.values(), probe.backend)
        self._known = estimating[1] == "known"
        self._estimator = self._known or _backend.estimator(probe.backend, config, *estimating)

    def true_paths(self, heard: ProbeBurst) -> tuple[Array, Array] | None:
        """For the estimator "known": those that all of the burst's symbols show."""
        if not self._known:
            return None
        return paths_in(heard.response, heard.weights, self._config, self._backend)

    def score(self, symbols: list[Array], data: Array, known: list[Any], result: Result) -> None:
        """`symbols` and `known` have an entry for each antenna."""
        blocks = np.stack([self._transform.demodulate(each) for each in symbols], axis=1)
        scores = []
        for received, sent in zip(blocks, data, strict=True):
            channels = [
                ChannelEstimate._make((*paths, "known"))
                if paths
                else ChannelEstimate.of(*self._estimator.estimate(own))
                for own, paths in zip(received, known, strict=True)
            ]
            scores.append(self._scorer.score(list(received), channels, sent))
        for label, trials in zip(self._labels, zip(*scores, strict=True), strict=True):
            result[label].add_trials(trials)


class ProbeScores:
    """A burst counts for the points that its own SNR reaches.

    If there are others, it also counts as it came, for a point that stands in for those.
    """

    def __init__(
        self,
        probe: Probe,
        points: list[float],
        detections: dict[str, Detection],
        estimating: tuple[int, Any, bool, int],
    ) -> None:
        """`estimating` is the estimator's max_taps, method, refit and seed."""
        self._probe, self._curves = probe, [*detections, OFDM, BOUND]
        self._receivers = [
            _Receiver(probe, kind, labelled, estimating)
            for kind, labelled in enumerate((detections, {OFDM: OFDM_DETECTION}))
        ]
        self._random = Random(estimating[3], 1)
        self._results = {point: self._empty() for point in points}
        self._as_came, self._as_came_db = self._empty(), 0.0
        self.bursts = [0, 0]  # of V-OFDM, and of OFDM

    def add(self, heard: list[ProbeBurst]) -> None:
        """One burst at each antenna. Its own SNR is the lowest of theirs."""
        kind, own_db = heard[0].number % 2, -10 * math.log10(max(each.noise_var for each in heard))
        self.bursts[kind] += 1
        receiver, data = self._receivers[kind], self._probe.data(heard[0].number)
        paths = [receiver.true_paths(each) for each in heard]
        noises = [
            self._random.normal(each.symbols.size).reshape(each.symbols.shape) for each in heard
        ]
        for snr_db, result in self._due(own_db):
            symbols, known = [], []
            for own, own_paths, noise in zip(heard, paths, noises, strict=True):
                noise_var = max(10 ** (-snr_db / 10), own.noise_var)
                symbols.append(own.symbols + math.sqrt(noise_var - own.noise_var) * noise)
                known.append(own_paths and (*own_paths, noise_var))
            receiver.score(symbols, data, known, result)
            if kind == 0:
                snrs = np.full(SYMBOLS_PER_BURST, len(heard) * 10 ** (snr_db / 10))
                bound = result[BOUND]
                bound.add(bound.units * awgn_ber(snrs, self._probe.config.modulation))
                self._as_came_db += own_db * SYMBOLS_PER_BURST * (result is self._as_came)

    def results(self) -> tuple[dict[float, Result], list[float]]:
        """The tallies by SNR, and the points that most bursts fell short of."""
        reached = {point: each for point, each in self._results.items() if self._counts(each)}
        missed = [point for point in self._results if point not in reached]
        if missed and all(tally.trials for tally in self._as_came.values()):
            own_db = round(self._as_came_db / self._as_came[BOUND].trials, 1)
            reached.setdefault(own_db, self._as_came)
            reached = dict(sorted(reached.items()))
        return reached, missed

    def _due(self, own_db: float) -> Iterator[tuple[float, Result]]:
        reached = [point for point in self._results if point <= own_db + _TOLERANCE_DB]
        yield from ((point, self._results[point]) for point in reached)
        if len(reached) < len(self._results):
            yield own_db, self._as_came

    def _counts(self, result: Result) -> bool:
        symbols = result[BOUND].trials, result[OFDM].trials
        return all(symbols) and 2 * sum(symbols) >= SYMBOLS_PER_BURST * sum(self.bursts)

    def _empty(self) -> Result:
        return {curve: Tally(8 * self._probe.config.data_bytes) for curve in self._curves}
