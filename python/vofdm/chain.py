"""The stages of the paper's chain, as functions on arrays."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _backend, _checks, limits
from .config import ESTIMATORS, SIFFT_METHODS, Config, Detection, check_pilots, check_symbol
from .reference.arrays import Array
from .reference.estimator import ChannelEstimate


def modulate(X: ArrayLike, cp_len: int, *, backend: str = "auto") -> Array:
    """Vector IFFT, eq. (2), and cyclic prefix: (..., L, M) to (..., cp_len + L·M)."""
    blocks = _checks.complex_array("X", X, "(..., L, M)")
    check_symbol(blocks.shape[-2], blocks.shape[-1], cp_len)
    transform = _backend.kernels(backend).VectorTransform(*blocks.shape[-2:], cp_len)
    return transform.modulate(blocks).astype(blocks.dtype, copy=False)


def demodulate(
    samples: ArrayLike, num_blocks: int, block_size: int, cp_len: int, *, backend: str = "auto"
) -> Array:
    """Prefix removal and vector FFT, eq. (5): (..., cp_len + L·M) to (..., L, M)."""
    check_symbol(num_blocks, block_size, cp_len)
    symbols = _checks.complex_array("samples", samples, "(..., cp_len + L*M)")
    length = cp_len + num_blocks * block_size
    if symbols.shape[-1] != length:
        raise ValueError(
            f"samples has shape {symbols.shape}; "
            f"reshape it to (..., {length}), that is cp_len + num_blocks * block_size"
        )
    transform = _backend.kernels(backend).VectorTransform(num_blocks, block_size, cp_len)
    return transform.demodulate(symbols).astype(symbols.dtype, copy=False)


def design_pilots(
    num_blocks: int, block_size: int, num_pilots: int, kind: str = "bpsk", *, backend: str = "auto"
) -> Array:
    """(P, M) pilots for the blocks l = pL/P.

    "bpsk" minimises the noise gain of eq. (17): exactly up to M = 16, and to under 2 above.
    "flat" pilots have a constant-modulus spectrum, and so a gain of 1. M = 2 always gets
    them, since two signs leave a null in the spectrum.
    """
    check_symbol(num_blocks, block_size)
    check_pilots(num_blocks, block_size, num_pilots, kind)
    pilots = _backend.kernels(backend).design_pilots(block_size, num_pilots, kind)
    return pilots.astype(np.complex128)


def sparse_ifft(
    H: ArrayLike, max_taps: int, method: str = "auto", seed: int = 0, *, backend: str = "auto"
) -> tuple[Array, Array]:
    """(delays, gains): at most `max_taps` entries of ifft(H) that stand above its noise.

    "exact" is Algorithm 1 and "approx" is Algorithm 2, which bears noise. Both read only
    a part of H, and use "dense", a whole IFFT, where H is too short for their window.
    A NaN or infinity among the samples read gives no taps.
    """
    response = _checks.complex_array("H", H, "(n,)")
    _checks.whole("the length of H", response.size, 1, limits.MAX_SYMBOL_SIZE)
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    _checks.choice("method", method, SIFFT_METHODS)
    kernel = _backend.kernels(backend).sparse_ifft
    with np.errstate(invalid="ignore", over="ignore"):
        delays, gains, _, _ = kernel(response, max_taps, method, _checks.seed(seed))
    return delays, gains


def frequency_response(
    delays: ArrayLike, gains: ArrayLike, size: int, *, backend: str = "auto"
) -> Array:
    """Σ gain · exp(−j2πf · delay) at f = numpy.fft.fftfreq(size)."""
    _checks.whole("size", size, 1, limits.MAX_SYMBOL_SIZE)
    return _backend.kernels(backend).frequency_response(*_checks.paths(delays, gains), size)


def check_estimator(config: Config, max_taps: int, method: str, seed: int) -> None:
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    _checks.choice("estimator method", method, ESTIMATORS)
    _checks.seed(seed)
    if not config.num_pilots:
        raise ValueError("num_pilots is 0; add pilots, or give the decoder a known channel")


def estimate_channel(
    Y: ArrayLike,
    config: Config,
    max_taps: int = 4,
    method: str = "auto",
    refit: bool = False,
    seed: int = 0,
    *,
    backend: str = "auto",
) -> ChannelEstimate:
    """Delays, gains, noise variance and the method that ran, from one symbol's (L, M) blocks.

    "exact", "approx" and "dense" find at most `max_taps` whole-sample taps, as `sparse_ifft`
    does; `refit` then fits their gains to all pilots. "paths" finds as many at any delay.
    "full" keeps every tap within the prefix. "auto" takes the first of these three kinds
    that explains the pilots. Paths that come a few samples early get negative delays.
    """
    blocks = _checks.complex_array("Y", Y, "(L, M)")
    _checks.instance("config", config, Config)
    if blocks.shape != (config.num_blocks, config.block_size):
        raise ValueError(
            f"Y has shape {blocks.shape}; config asks for {config.num_blocks, config.block_size}"
        )
    check_estimator(config, max_taps, method, seed)
    refit = _checks.flag("refit", refit)
    estimator = _backend.kernels(backend).ChannelEstimator(config, max_taps, method, refit, seed)
    with np.errstate(invalid="ignore", over="ignore"):
        return ChannelEstimate(*estimator.estimate(blocks))


def detect(
    Y: ArrayLike,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    modulation: str,
    method: str = "pis",
    radius: float | None = None,
    *,
    radius_rule: str = "adaptive",
    on_empty: str = "widen",
    backend: str = "auto",
) -> Array:
    """The constellation points most likely sent, for received blocks of shape (..., L, M).

    `method` is "pis" (Algorithm 3), "ml", "ep", "mmse", "zf" or "auto". PIS returns the nearest
    vector whose every row lies within `radius`, which `radius_rule` sets unless it is given.
    Where there is none, `on_empty` says whether to "widen" the sphere or to "erase" the block.
    Erased blocks come back as zeros, and so do those that are not finite or are all zero.
    """
    blocks = _checks.complex_array("Y", Y, "(..., L, M)")
    detection = Detection(method, radius, radius_rule, on_empty)
    detector, *inputs = _prepare(blocks, delays, gains, noise_var, modulation, detection, backend)
    return detector.detect(*inputs).astype(blocks.dtype, copy=False)


def detect_soft(
    Y: ArrayLike,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    modulation: str,
    method: str = "ep",
    radius: float | None = None,
    *,
    backend: str = "auto",
) -> Array:
    """As `detect`, but ln P(1)/P(0) of every bit: float32 of shape (..., L, M, bits)."""
    blocks = _checks.complex_array("Y", Y, "(..., L, M)")
    detection = Detection(method, radius)
    detector, *inputs = _prepare(blocks, delays, gains, noise_var, modulation, detection, backend)
    return detector.llrs(*inputs).astype(np.float32, copy=False)


def _prepare(
    blocks: Array,
    delays: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    modulation: str,
    detection: Detection,
    backend: str,
) -> tuple[Any, Array, Array]:
    """A detector that knows the channel, and the arguments to call it with."""
    num_blocks, block_size = blocks.shape[-2:]
    check_symbol(num_blocks, block_size)
    detection.check_fits(block_size, modulation)
    size = num_blocks * block_size
    where, weights = _checks.paths(delays, gains)
    if where.size and not -limits.MAX_EARLY_SAMPLES - 1 < where.min() <= where.max() <= size:
        raise ValueError(
            f"delays must lie from {-limits.MAX_EARLY_SAMPLES} to L*M = {size}; "
            f"they span {where.min():g} to {where.max():g}"
        )
    kernels = _backend.kernels(backend)
    detector = kernels.Detector(num_blocks, block_size, modulation, detection)
    response = kernels.frequency_response(where, weights, size)
    detector.set_channel(response, _checks.real("noise_var", noise_var, 0, 1e38))
    with np.errstate(invalid="ignore", over="ignore"):
        spectrum = kernels.Rotation(num_blocks, block_size).to_spectrum(blocks)
    return detector, spectrum, np.arange(num_blocks)


class BlockSizeAdvice(NamedTuple):
    kappa: dict[int, int]
    recommended: int


def kappa(delays: ArrayLike, block_size: int) -> int:
    """κ, the diversity order: the distinct delays mod M. A fractional delay makes it M."""
    where, _ = _checks.paths(delays, np.ones(np.size(delays)))
    _checks.whole("block_size", block_size, 1, limits.MAX_SYMBOL_SIZE)
    if not np.array_equal(where, np.rint(where)):
        return block_size
    return np.unique(where % block_size).size


def recommend_block_size(
    delays: ArrayLike, block_sizes: Iterable[int] = (1, 2, 4, 8, 16, 32, 64)
) -> BlockSizeAdvice:
    """κ for each M, and the smallest M that reaches the most diversity (end of Section IV)."""
    table = {size: kappa(delays, size) for size in sorted(block_sizes)}
    if not table or not np.size(delays):
        raise ValueError("give at least one delay and one of block_sizes")
    paths = np.unique(delays).size
    return BlockSizeAdvice(table, max(table, key=lambda size: min(table[size], paths)))
