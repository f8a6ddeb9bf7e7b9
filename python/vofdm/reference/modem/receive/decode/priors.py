"""The Gaussian prior of every point, which the decoder feeds back to the equaliser.

The equaliser says that a point x is z, with the variance η. Together with the code's extrinsic
LLRs, that gives x a posterior over the constellation, with mean m and variance v'. The new prior is
that posterior divided by what the equaliser said, so that it is not told its own output:

    1/v = 1/v' − 1/η,    x̄/v = m/v' − z/η

v' is averaged over a block. This is expectation propagation (EP), after Minka, "Expectation
propagation for approximate Bayesian inference", 2001.
"""

from typing import NamedTuple

import numpy as np

from ....chain.constellation import Constellation
from ....chain.transform import Rotation
from ....common.arrays import Array
from ...format.resource_grid import ResourceGrid
from ..reestimate.records import SoftSpectra


class SoftBlocks(NamedTuple):
    """Points as Gaussians, with one variance for a block."""

    # (slots, M)
    means: Array
    # (slots,)
    variances: Array

    def at(self, slots: Array) -> "SoftBlocks":
        return SoftBlocks(self.means[slots], self.variances[slots])


class Priors:
    """`blocks` has x̄ and v for every slot. Data start at 0 and 1; other blocks have v = 0."""

    def __init__(self, resources: ResourceGrid, num_symbols: int) -> None:
        sizes = resources.numerology
        self._resources = resources
        self._rotation = Rotation(sizes.num_blocks, sizes.block_size)
        variances = np.zeros((num_symbols, sizes.num_blocks))
        variances[:, resources.data_blocks] = 1
        means = np.zeros((variances.size, sizes.block_size), complex)
        self.blocks = SoftBlocks(means, variances.ravel())
        # The slots that are updated, and the share of their start that damping has left in them.
        self._slots, self._start_share = np.zeros(0, int), 1.0

    def set_known(self, slots: Array, points: Array) -> None:
        self.blocks.means[slots] = points
        self.blocks.variances[slots] = 0

    def update(
        self,
        slots: Array,
        equalized: SoftBlocks,
        constellation: Constellation,
        extrinsic: Array,
        damping: float,
    ) -> None:
        """From z and η of those slots, and the code's LLRs of their bits: (slots, M, bits).

        `damping` is the share of the way to the new priors that is gone.
        """
        new = _extrinsic_gaussians(equalized, constellation, extrinsic)
        means, variances = self.blocks
        means[slots] += damping * (new.means - means[slots])
        variances[slots] += damping * (new.variances - variances[slots])
        self._slots, self._start_share = slots, self._start_share * (1 - damping)

    def unshrunk(self) -> SoftBlocks:
        """`blocks` without the share s of their start: x̄/(1 − s) and (v − s)/(1 − s).

        Damping shrinks the means toward 0. The equaliser allows for that by v, but a channel that
        is fitted to them comes out too large, which dense constellations do not survive.
        """
        means, variances = self.blocks.means.copy(), self.blocks.variances.copy()
        slots, share = self._slots, self._start_share
        means[slots] /= 1 - share
        variances[slots] = np.maximum(variances[slots] - share, 0) / (1 - share)
        return SoftBlocks(means, variances)

    def spectra(self, blocks: SoftBlocks) -> SoftSpectra:
        """X̄ = U_l·x̄_l on each block's bins, and the pilots on theirs."""
        sizes = self._resources.numerology
        means = blocks.means.reshape(-1, sizes.num_blocks, sizes.block_size)
        spectra = self._resources.with_pilots(self._rotation.to_spectrum(means))
        return SoftSpectra(spectra, blocks.variances.reshape(-1, sizes.num_blocks))


def _extrinsic_gaussians(
    equalized: SoftBlocks, constellation: Constellation, llrs: Array
) -> SoftBlocks:
    points, noise = equalized
    if points.shape[1] == 1:  # plain OFDM: a point has no others to cancel, so only the code counts
        means, variances = constellation.posterior(points, np.array(np.inf), llrs)
        return SoftBlocks(means, variances[:, 0])
    means, variances = constellation.posterior(points, noise[:, None], llrs)
    # v'/η, kept so low that v ≤ 1: a prior is never worse than none.
    ratio = np.minimum(variances.mean(axis=1) / noise, 1 / (1 + noise))
    return SoftBlocks(
        (means - ratio[:, None] * points) / (1 - ratio[:, None]), noise * ratio / (1 - ratio)
    )
