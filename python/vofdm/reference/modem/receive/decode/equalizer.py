"""The soft equaliser: MMSE with soft interference cancellation, bin by bin.

With R = Y − H·X̄ the residual, v the prior variance, and ⟨·⟩ the mean over the bins of block l:

    W[k] = conj(H[k]) / (v·|H[k]|² + σ²),    μ = ⟨W·H⟩
    z_l = x̄_l + U_lᴴ·(W·R) / μ,              η = 1/μ − v

z is unbiased and extrinsic, and η is its variance. With v = 1 this is plain MMSE; as v falls to 0
it becomes the matched filter. After Tüchler, Singer and Koetter, "Minimum mean squared error
equalization using a priori information", 2002.

H and R enter only as matched = conj(H)·R/σ² and level = |H|²/σ². For several antennas, `combining`
gives the same two from their noise's covariance, so combining and nulling are one step:

    W·R = matched / (v·level + 1),    W·H = level / (v·level + 1)

Where the channel or the noise changes within a symbol, the symbol is cut into overlapping segments.
Echoes are short beside a segment, so each gets the filter of a still channel.
"""

from typing import NamedTuple

import numpy as np

from ....chain.transform import Rotation
from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid
from ..reestimate import basis_expansion
from ..reestimate.records import ChannelState
from ..reestimate.weighting import by_bin
from ..track.combining import combine
from .priors import SoftBlocks

# The share of the ICI that the segments' filters leave. Less trusts a moving channel more.
_ICI_LEFT = 0.05
# A residual this far over what is expected holds a burst of noise. Lower takes data for one.
_NOISE_BURST = 2.5
# Segments in which that is looked for. More place it better, at two FFTs each.
_BURST_SEGMENTS = 8
# The share of such a burst that spills into the other segments. Less trusts them more.
_BURST_SPILL = 0.01
# Single precision resolves no less noise than this, relative to the signal.
_MIN_NOISE = 1e-7


class _Segments(NamedTuple):
    """One symbol. The segments' residuals add up to its own."""

    # H and R: (segments, N).
    responses: Array
    residuals: Array
    # σ²: (segments, 1).
    noise: Array


class SoftEqualizer:
    def __init__(self, resources: ResourceGrid) -> None:
        self._resources = resources
        self._num_blocks = resources.numerology.num_blocks
        self._rotation = Rotation(self._num_blocks, resources.numerology.block_size)

    def equalize(
        self, channels: list[ChannelState], priors: SoftBlocks, decorrelation: Array | None = None
    ) -> SoftBlocks:
        """z and η for every slot, from the channel at each antenna."""
        prior_var = priors.variances.reshape(-1, self._num_blocks)
        ici = np.array([_ici_variance(channel.responses, prior_var) for channel in channels])
        corrections, variances = [], []
        for symbol, own_var in enumerate(prior_var):
            count = max(_segments_needed(each, symbol, own_var.mean()) for each in channels)
            segments = [self._segments(each, symbol, own_var.mean(), count) for each in channels]
            responses, residuals, noise = map(np.array, zip(*segments, strict=True))
            noise = noise + ici[:, symbol, None] + _MIN_NOISE
            correction, variance = self._filter(
                *combine(responses, residuals, noise, decorrelation), own_var
            )
            corrections.append(correction)
            variances.append(variance)
        return SoftBlocks(priors.means + np.concatenate(corrections), np.concatenate(variances))

    def _filter(self, level: Array, matched: Array, prior_var: Array) -> tuple[Array, Array]:
        """z − x̄ and η of one symbol, from (segments, N) of each: (L, M) and (L,)."""
        inverse = 1 / (by_bin(prior_var, level.shape[1]) * level + 1)
        filtered = np.sum(matched * inverse, axis=0)
        gain = self._block_means(level * inverse) + 1e-12
        variance = self._block_means(inverse) / gain  # 1/μ − v, without the cancellation
        return self._rotation.to_blocks(filtered) / gain[:, None], variance

    def _block_means(self, values: Array) -> Array:
        """⟨·⟩, over all segments: (segments, N) to (L,)."""
        return values.reshape(-1, self._num_blocks).mean(axis=0)

    def _segments(
        self, channel: ChannelState, symbol: int, prior_var: float, count: int
    ) -> _Segments:
        responses, extra_noise = channel.responses[symbol], channel.extra_noise[symbol]
        noise = np.full(count, channel.noise_var + extra_noise)
        if count == 1:
            return _Segments(responses, channel.residual[[symbol]], noise[:, None])

        windows = _triangular_windows(count, self._resources.all_bins.size)
        residuals = basis_expansion.windowed(self._resources, channel.residual[[symbol]], windows)[
            0
        ]
        if limit := _noise_burst_limit(channel, symbol, prior_var):
            levels = power(residuals).mean(axis=1) / power(windows).mean(axis=1)
            noise = _noise_by_segment(levels, limit, channel.noise_var)
        shapes = basis_expansion.polynomials(len(responses), basis_expansion.midpoints(count))
        return _Segments(shapes.T @ responses, residuals, noise[:, None])


def _noise_burst_limit(channel: ChannelState, symbol: int, prior_var: float) -> float | None:
    """If the symbol holds a burst of noise, the residual power above which a segment is in it."""
    expected = prior_var * power(channel.responses[symbol]).sum(axis=0).mean() + channel.noise_var
    has_burst = channel.extra_noise[symbol] > (_NOISE_BURST - 1) * expected
    return _NOISE_BURST * expected if has_burst else None


def _segments_needed(channel: ChannelState, symbol: int, prior_var: float) -> int:
    count = 2 * channel.responses.shape[1] - 1
    return max(count, _BURST_SEGMENTS) if _noise_burst_limit(channel, symbol, prior_var) else count


def _ici_variance(responses: Array, prior_var: Array) -> Array:
    """What uncertain neighbours leak into each bin, beyond what the filter allows for.

    The filter takes them to be as uncertain as the bin itself. Returns (symbols, N).
    """
    neighbours = basis_expansion.neighbour_variances(prior_var)
    unmodelled = np.maximum(neighbours - prior_var, 0) + _ICI_LEFT * neighbours
    return basis_expansion.ici_power(responses) * by_bin(unmodelled, responses.shape[-1])


def _triangular_windows(count: int, size: int) -> Array:
    """They add up to 1 at every sample: (count, size)."""
    centres, times = basis_expansion.midpoints(count), basis_expansion.midpoints(size)
    return np.array([np.interp(times, centres, row) for row in np.eye(count)])


def _noise_by_segment(levels: Array, limit: float, noise_var: float) -> Array:
    """A segment whose residual power passes `limit` is all noise. The others have the usual."""
    spill = _BURST_SPILL * max(levels.max() - limit, 0)
    return np.where(levels > limit, levels, noise_var + spill)
