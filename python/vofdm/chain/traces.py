"""The paper's two algorithms, from inside. A trace is what the NumPy kernel kept of its run."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, limits
from ..reference.chain import sifft, transform
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.chain.detector import Detector
from ..reference.chain.detector_table import Detection
from ..reference.chain.hashing import Hasher, Round
from ..reference.common.arrays import Array
from .config import check_symbol
from .detection import checked_paths
from .estimation import checked_response


@dataclass(frozen=True, eq=False)
class PisTrace:
    """One run of Algorithm 3 on a symbol. Its arrays are (L, M), with rows in the paper's order.

    Attributes:
        candidates: the size of 𝒮⁽ᵐ⁾: the choices of a row's κ points that lie within the radius.
        survivors: the size of 𝒳⁽ᵐ⁺¹⁾: the partial vectors that all rows so far allow. It is −1
            after a block has passed the work limit.
        points: those decided. A block without a survivor is all zeros.
        kappa: κ, the points that a row touches.
        trials: 2^(Rκ), the choices that each row tries.
        radius: r.
    """

    candidates: Array
    survivors: Array
    points: Array = field(repr=False)
    kappa: int
    trials: int
    radius: float

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw both sizes against the row, and return the Matplotlib figure.

        Args:
            path: a picture to save it as.
        """
        from . import trace_plots  # late, as Matplotlib is slow to load

        return trace_plots.plot_pis(self, path)


@dataclass(frozen=True, eq=False)
class SifftTrace:
    """One run of the sparse IFFT.

    Attributes:
        delays: as `sparse_ifft` gives them.
        gains: likewise.
        method: what ran last: "exact", "approx" or "dense".
        read: the indices of H that it used, rising, and each once.
        rounds: each has its `method`, which may also be "decimation";
            its `permutation`, which moves the delay d to
            (stride·d − shift) mod n; the `bins` that this filled; the `collisions`, which are the
            bins with more than one tap; and the delays that it `found`. "dense" has none.
        size: n, the length of H.
    """

    delays: Array
    gains: Array
    method: str
    read: Array = field(repr=False)
    rounds: list[Round] = field(repr=False)
    size: int

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the samples read and each round's bins, and return the Matplotlib figure.

        Args:
            path: a picture to save it as.
        """
        from . import trace_plots  # late, as Matplotlib is slow to load

        return trace_plots.plot_sifft(self, path)


def trace_pis(
    Y: ArrayLike, delays: ArrayLike, gains: ArrayLike, modulation: str, radius: float
) -> PisTrace:
    """Run Algorithm 3 as printed, and keep the size of its sets after each row.

    It is `detect` with `search="paper"` and `on_empty="erase"`.

    Args:
        Y: one symbol's (L, M) received blocks.
        delays: of the channel's paths, in samples.
        gains: a complex gain for each.
        modulation: as in `detect`.
        radius: r, within which every row must lie.
    """
    blocks = _checks.complex_array("Y", Y, "(L, M)")
    check_symbol(*blocks.shape)
    if not np.isfinite(blocks).all():
        raise ValueError("`Y` holds NaN or infinity")
    detection = Detection(
        "pis", _checks.real("radius", radius, 0), on_empty="erase", search="paper"
    )
    num_blocks, block_size = blocks.shape
    detection.check_fits(block_size, modulation)
    detector = Detector(num_blocks, block_size, modulation, detection)
    paths = checked_paths(delays, gains, blocks.size)
    detector.set_channel(transform.frequency_response(*paths, blocks.size), 0.0)
    if not detector.kappa:
        raise ValueError("the channel's gains are all zero, so there is nothing to search")
    trials = 2 ** (detector.kappa * BITS_PER_POINT[modulation])
    if detector.is_too_wide:
        raise ValueError(
            f"κ is {detector.kappa}, so each of {block_size} rows would take {trials} trials, "
            f"past the limit of {limits.MAX_PIS_WORK} a block; use fewer whole taps, or fewer bits"
        )
    search, points = detector.trace(transform.Rotation(*blocks.shape).to_spectrum(blocks))
    if detector.fallbacks:
        warnings.warn(
            f"{detector.fallbacks} vector blocks passed the work limit, and ep decided them; "
            "lower `radius`",
            stacklevel=2,
        )
    return PisTrace(search.candidates, search.survivors, points, detector.kappa, trials, radius)


def trace_sifft(H: ArrayLike, max_taps: int, method: str = "auto", seed: int = 0) -> SifftTrace:
    """Run `sparse_ifft`, and keep what it read and what each round saw.

    Args:
        H: a frequency response.
        max_taps: K, the most taps to find.
        method: as in `sparse_ifft`.
        seed: of the random permutations.
    """
    response, seed = checked_response(H, max_taps, method), _checks.seed(seed)
    size, running = response.size, sifft.sifft_method(response.size, max_taps, method)
    with np.errstate(invalid="ignore", over="ignore"):
        if running == "dense":
            taps = sifft.sparse_ifft(response, max_taps, running, seed)
            return SifftTrace(*taps[:3], np.arange(size), [], size)
        hasher = Hasher(response, seed)
        taps = sifft.hashed_taps(hasher, max_taps, method)
    return SifftTrace(*taps[:3], hasher.indices_read, sifft.with_collisions(hasher), size)
