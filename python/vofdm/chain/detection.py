"""From received blocks and a channel to the points that were sent."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits
from .._shelf import borrowed
from ..reference.chain import transform
from ..reference.chain.detector_table import Detection
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.pilots import data_places
from ..reference.chain.symbol_detector import check_detection, takes_whole, warning_for
from ..reference.chain.user_supplied import wrap_if_user_supplied
from ..reference.common.arrays import Array
from .config import Config, check_symbol
from .symbols import insert_pilots


def frequency_response(
    delays: ArrayLike, gains: ArrayLike, size: int, *, backend: str = "auto"
) -> Array:
    """Σ gain · exp(−j2πf · delay) at f = numpy.fft.fftfreq(size).

    Args:
        delays: of the paths, in samples; they may be fractional.
        gains: a complex gain for each.
        size: how many frequencies.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    _checks.whole("size", size, 1, limits.MAX_SYMBOL_SIZE)
    return _backend.kernels(backend).frequency_response(*_checks.paths(delays, gains), size)


def block_matrices(delays: ArrayLike, gains: ArrayLike, num_blocks: int, block_size: int) -> Array:
    """The (L, M, M) matrices 𝓗_l of eq. (7). Received block l is 𝓗_l @ X[l], plus noise.

    Args:
        delays: of the paths, in samples.
        gains: a complex gain for each.
        num_blocks: L.
        block_size: M.
    """
    check_symbol(num_blocks, block_size)
    _checks.whole(
        "num_blocks * block_size ** 2", num_blocks * block_size**2, 1, 16 * limits.MAX_SYMBOL_SIZE
    )
    response = transform.frequency_response(*_checks.paths(delays, gains), num_blocks * block_size)
    with borrowed(transform.Rotation, num_blocks, block_size) as rotation:
        return transform.block_matrices(rotation.by_block(response), rotation.twiddles)


def detect(
    Y: ArrayLike,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    modulation: str,
    method: str | Callable[..., Any] = "pis",
    radius: float | None = None,
    *,
    radius_rule: str = "adaptive",
    on_empty: str = "widen",
    search: str = "fastest",
    dopplers: ArrayLike | None = None,
    config: Config | None = None,
    backend: str = "auto",
) -> Array:
    """The constellation points most likely sent, in the shape of Y.

    Erased blocks come back as zeros, and so do those that are not finite or are all zero. A
    warning tells of any that were too wide to search, and went to a cheaper detector.

    Args:
        Y: received blocks, of shape (..., L, M).
        delays: of the channel's paths, in samples.
        gains: a complex gain for each.
        noise_var: the noise's variance in a sample.
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam".
        method: "pis" (Algorithm 3), "ml", "ep", "mmse", "zf", "mp" or "auto". Or your own
            `f(y, H, noise_var, points)`: y is (B, M), H is (B, M, M) as in eq. (7), `points` is the
            constellation, and it returns the (B, M) points decided, or (B, M, bits) LLRs.
        radius: PIS returns the nearest vector whose every row lies within this.
        radius_rule: sets the radius if none is given: "adaptive", "paper" or "paper-floor".
        on_empty: whether to "widen" a sphere that holds no vector, or to "erase" the block.
        search: "paper" runs Algorithm 3 as printed. "fastest" finds the same vector for less work.
        dopplers: a shift for each path, in cycles a sample. Sample n after each symbol's prefix is
            Σ gain · exp(j2π · doppler · n) · x[n − delay]. "mmse", "ep" and "mp" then work on the
            whole symbol. So does a function of your own: y is (N,), and H a SciPy sparse matrix.
        config: for those, it says where the pilots are. They come back as they were sent.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _checks.complex_array("Y", Y, "(..., L, M)")
    detection = Detection(wrap_if_user_supplied(method), radius, radius_rule, on_empty, search)
    known = _known(blocks, modulation, config, delays, gains, noise_var, dopplers)
    points = _decide(blocks, *known, detection, backend, soft=False)
    return points.astype(blocks.dtype, copy=False)


def detect_soft(
    Y: ArrayLike,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    modulation: str,
    method: str | Callable[..., Any] = "ep",
    radius: float | None = None,
    *,
    search: str = "fastest",
    dopplers: ArrayLike | None = None,
    config: Config | None = None,
    backend: str = "auto",
) -> Array:
    """ln P(1)/P(0) of every bit: float32 of shape (..., L, M, bits).

    Args:
        Y: received blocks, of shape (..., L, M).
        delays: of the channel's paths, in samples.
        gains: a complex gain for each.
        noise_var: the noise's variance in a sample.
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam".
        method: a name or a function, as in `detect`.
        radius: of the PIS sphere.
        search: as in `detect`.
        dopplers: as in `detect`.
        config: as in `detect`. The pilots get LLRs of 0.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _checks.complex_array("Y", Y, "(..., L, M)")
    detection = Detection(wrap_if_user_supplied(method), radius, search=search)
    known = _known(blocks, modulation, config, delays, gains, noise_var, dopplers)
    llrs = _decide(blocks, *known, detection, backend, soft=True)
    return llrs.astype(np.float32, copy=False)


def tell_fallbacks(name: str, share: str) -> None:
    """Warn that a `share` of the vector blocks, such as "3 of 8", were past a search's limit."""
    warnings.warn(
        f"{name} was past its work limit on {share} vector blocks, which a cheaper detector "
        "decided; lower block_size, or use ep",
        stacklevel=4,
    )


def checked_paths(delays: ArrayLike, gains: ArrayLike, size: int) -> tuple[Array, Array]:
    """Of a channel for a symbol of that size."""
    where, weights = _checks.paths(delays, gains)
    if where.size and not -limits.MAX_EARLY_SAMPLES - 1 < where.min() <= where.max() <= size:
        raise ValueError(
            f"delays must lie from {-limits.MAX_EARLY_SAMPLES} to L*M = {size}; "
            f"they span {where.min():g} to {where.max():g}"
        )
    return where, weights


def _known(
    blocks: Array,
    modulation: str,
    config: Config | None,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    dopplers: ArrayLike | None,
) -> tuple[Config, ChannelEstimate]:
    shape = blocks.shape[-2:]
    if config is None:
        config = Config(shape[0], shape[1], 0, 0, modulation)
    sizes = _checks.instance("config", config, Config).num_blocks, config.block_size
    if (sizes, config.modulation) != (shape, modulation):
        raise ValueError(
            f"Y has {shape} points of {modulation}; config asks for {sizes} of {config.modulation}"
        )
    paths = checked_paths(delays, gains, config.symbol_size)
    noise_var = _checks.real("noise_var", noise_var, 0, 1e38)
    shifts = None if dopplers is None else _checks.dopplers(dopplers, paths[0].size)
    return config, ChannelEstimate.of(*paths, noise_var, "known", dopplers=shifts)


def _decide(
    blocks: Array,
    config: Config,
    channel: ChannelEstimate,
    detection: Detection,
    backend: str,
    soft: bool,
) -> Array:
    check_detection(config, detection, channel.moves)
    if warning := warning_for(config, detection.method, channel.moves):
        warnings.warn(warning, stacklevel=3)
    if takes_whole(config, detection.method, channel.moves):
        return _decide_whole(blocks, config, channel, detection, backend, soft)
    kernels, shape = _backend.kernels(backend), (config.num_blocks, config.block_size)
    delays, gains, noise_var, _ = channel.at(config.symbol_size / 2)
    with (
        borrowed(kernels.Rotation, *shape) as rotation,
        np.errstate(invalid="ignore", over="ignore"),
    ):
        spectrum = rotation.to_spectrum(blocks)
    options = (_backend.resolve(backend), *shape, config.modulation, detection)
    with borrowed(_backend.detector, *options) as detector:
        response = kernels.frequency_response(delays, gains, config.symbol_size)
        detector.set_channel(response, noise_var, transform.between_samples(delays))
        before = detector.fallbacks
        result = (detector.llrs if soft else detector.detect)(spectrum, np.arange(shape[0]))
        count, total = detector.fallbacks - before, blocks.size // shape[1]
    if count:  # Python shows each text once, so a count in it would fill the screen of a loop
        tell_fallbacks(str(detection.method), "all" if count == total else "some")
    return result


def _decide_whole(
    blocks: Array,
    config: Config,
    channel: ChannelEstimate,
    detection: Detection,
    backend: str,
    soft: bool,
) -> Array:
    symbols = blocks.reshape(-1, 1, *blocks.shape[-2:])
    with borrowed(_backend.symbol_detector, _backend.resolve(backend), config, detection) as own:
        own.set_channels([channel])
        data = np.array([(own.llrs if soft else own.detect)(each) for each in symbols])
        if own.warning != warning_for(config, detection.method, channel.moves):
            warnings.warn(own.warning, stacklevel=4)
    shape = (*blocks.shape[:-2], *config.data_shape)
    if not soft:
        points = data.reshape(shape)
        return insert_pilots(points, config, backend=backend) if config.num_pilots else points
    llrs = np.zeros((*blocks.shape, config.bits_per_point))
    llrs[(*data_places(config), slice(None))] = data.reshape(*shape, config.bits_per_point)
    return llrs
