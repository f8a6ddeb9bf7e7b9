"""Turbo equalisation: channel estimator, equaliser and decoder iterate until the CRC holds.

priors → channel estimator → equaliser → LLRs → decoder → extrinsic LLRs → priors
"""

import math
from typing import NamedTuple

import numpy as np

from ....chain.constellation import Constellation
from ....common.arrays import Array
from ...format.header import Header
from ...format.layout import layout_of
from ...format.resource_grid import ResourceGrid
from ..reestimate.channel_estimator import DataAidedEstimator
from ..reestimate.model import ModelRule, plain_model
from ..reestimate.records import ChannelState
from ..track.received_burst import ReceivedBurst
from .attempt import Attempt
from .equalizer import SoftEqualizer
from .payload_code import Payload, PayloadCode
from .priors import Priors, SoftBlocks

# Within each iteration. More help a weak code word; fewer bring the next equalisation sooner.
LDPC_ITERATIONS = 6
# An iteration that keeps this share of the prior variance has stalled. More gives up later.
_STALLED_SHARE = 0.98
# For the scatter of the information, in roots of the number of bits. More gives up later.
_SLACK = 0.5


class TurboResult(NamedTuple):
    payload: Payload
    # The equaliser's last output, for every slot.
    equalized: SoftBlocks
    # One for each branch, or none if the tracker's channel was enough.
    estimators: list[DataAidedEstimator]


class Turbo:
    """For one burst."""

    def __init__(self, resources: ResourceGrid, burst: ReceivedBurst) -> None:
        self._resources = resources
        self._burst = burst
        self._equalizer = SoftEqualizer(resources)
        self._priors = Priors(resources, burst.num_symbols)
        self._estimators: list[DataAidedEstimator] = []

    def equalize_from_pilots(self) -> SoftBlocks:
        """Every slot, with nothing known of the data."""
        return self._reestimate_and_equalize(plain_model)

    def decode(self, header: Header, code: PayloadCode, attempt: Attempt) -> TurboResult:
        layout, constellation = layout_of(self._resources, header), Constellation(header.modulation)
        progress, refit_every = _Progress(attempt.patience), attempt.refit_every
        for iteration in range(attempt.iterations):
            if iteration == 0 and attempt.trusts_tracker:
                equalized = self._equalizer.equalize(
                    [_tracked_channel(self._burst)], self._priors.blocks
                )
            else:
                self._priors.set_known(layout.header.slots, layout.header.points(header))
                refits = (iteration - 1) % refit_every == 0
                equalized = self._reestimate_and_equalize(attempt.model, refits)
            data = equalized.at(layout.slots)
            llrs = constellation.llrs(data.means, data.variances[:, None])
            payload = code.decode(llrs, LDPC_ITERATIONS)
            if payload.crc_ok:
                break
            left = attempt.iterations - 1 - iteration
            if attempt.gives_up and progress.is_hopeless(llrs, header.message_bits, left):
                break
            extrinsic = code.extrinsic().reshape(llrs.shape)
            self._priors.update(layout.slots, data, constellation, extrinsic, attempt.damping)
            prior_var = self._priors.blocks.variances[layout.slots].mean()
            if refit_every > 1 and progress.has_worsened(prior_var):
                # The start was too sure, as under another OFDM signal, and has misled the fit.
                progress, refit_every = _Progress(attempt.patience), 1
            if progress.has_stalled(prior_var):
                break
        return TurboResult(payload, equalized, self._estimators)

    def _reestimate_and_equalize(self, rule: ModelRule, refits: bool = True) -> SoftBlocks:
        data = [
            self._priors.spectra(each) for each in (self._priors.unshrunk(), self._priors.blocks)
        ]
        if not self._estimators:
            for branch in self._burst.branches:
                model = rule(self._resources, branch)
                self._estimators.append(DataAidedEstimator(self._resources, branch, model))
                if model.moves:  # it starts from nothing, and needs a fit to learn its prior
                    self._estimators[-1].update(*data)
        channels = [
            estimator.update(*data) if refits else estimator.follow(data[1])
            for estimator in self._estimators
        ]
        return self._equalizer.equalize(channels, self._priors.blocks, self._burst.decorrelation)


class _Progress:
    """Early stopping, on the mean prior variance and the LLRs after each iteration."""

    def __init__(self, patience: int) -> None:
        self._patience = patience
        self._least = 1.0
        self._stalled = 0
        self._informations: list[float] = []

    def is_hopeless(self, llrs: Array, message_bits: int, iterations_left: int) -> bool:
        """Whether Σ (1 − entropy) of the bits stays under the message, at its latest growth."""
        size = abs(llrs).clip(max=30)
        entropy = np.log1p(np.exp(-size)) + size / (1 + np.exp(size))
        known = self._informations
        known.append(float(np.sum(1 - entropy / math.log(2))))
        if len(known) < 3:
            return False
        growth = max(known[-1] - known[-2], (known[-1] - known[-3]) / 2 * (len(known) > 3), 0)
        return known[-1] + iterations_left * growth + _SLACK * math.sqrt(llrs.size) < message_bits

    def has_worsened(self, prior_var: float) -> bool:
        return prior_var > self._least

    def has_stalled(self, prior_var: float) -> bool:
        if prior_var <= _STALLED_SHARE * self._least:
            self._stalled = 0
        else:
            self._stalled += 1
        self._least = min(self._least, prior_var)
        return self._stalled == self._patience


def _tracked_channel(burst: ReceivedBurst) -> ChannelState:
    """The trackers'. While the data's prior means are 0, their residual is the spectrum itself."""
    responses = np.array([symbol.response for symbol in burst.symbols])
    spectra = np.array([symbol.spectrum for symbol in burst.symbols])
    noise = np.array([symbol.noise_var for symbol in burst.symbols])
    return ChannelState(responses[:, None], spectra, noise.min(), noise - noise.min())
