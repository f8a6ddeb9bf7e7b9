"""From pilots to the channel."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits, reference
from ..reference.chain.foreign import UserFunction, named_or_own
from ..reference.common.arrays import Array
from .config import ESTIMATORS, SIFFT_METHODS, Config


class ChannelEstimate(NamedTuple):
    delays: Array
    gains: Array
    noise_var: float
    method: str


NO_CHANNEL = ChannelEstimate(np.zeros(0), np.zeros(0, complex), 0.0, "none")


def sparse_ifft(
    H: ArrayLike, max_taps: int, method: str = "auto", seed: int = 0, *, backend: str = "auto"
) -> tuple[Array, Array]:
    """(delays, gains): the entries of ifft(H) that stand above its noise.

    Args:
        H: a frequency response. A NaN or infinity among the samples read gives no taps.
        max_taps: K, the most entries to return.
        method: "exact" is Algorithm 1, and "approx" is Algorithm 2, which bears noise. Both read
            only a part of H, and use "dense", a whole IFFT, where H is too short for their window.
            "auto" takes the faster of "approx" and "dense".
        seed: of the random permutations.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    response = _checks.complex_array("H", H, "(n,)")
    _checks.whole("the length of H", response.size, 1, limits.MAX_SYMBOL_SIZE)
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    _checks.choice("method", method, SIFFT_METHODS)
    kernel = _backend.kernels(backend).sparse_ifft
    with np.errstate(invalid="ignore", over="ignore"):
        delays, gains, _, _ = kernel(response, max_taps, method, _checks.seed(seed))
    return delays, gains


def check_estimator(config: Config, max_taps: int, method: object, seed: int) -> None:
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    if not isinstance(method, UserFunction):
        _checks.choice("estimator method", method, ESTIMATORS)
    _checks.seed(seed)
    if not config.num_pilots:
        raise ValueError("num_pilots is 0; add pilots, or give the decoder a known channel")


def estimate_channel(
    Y: ArrayLike,
    config: Config,
    max_taps: int = 4,
    method: str | Callable[..., Any] = "auto",
    refit: bool = False,
    seed: int = 0,
    *,
    backend: str = "auto",
) -> ChannelEstimate:
    """(delays, gains, noise_var, the method that ran). Early paths get negative delays.

    Args:
        Y: one symbol's (L, M) received blocks.
        config: the symbol's sizes, and its kind of pilots.
        max_taps: K, the most taps or paths to find.
        method: "exact", "approx" and "dense" find whole-sample taps, as `sparse_ifft` does. "paths"
            finds them at any delay, and "full" keeps every tap within the prefix. "auto" takes the
            first of these three kinds that explains the pilots. Or a function of your own,
            `f(Y, config)`, that returns (delays, gains, noise_var).
        refit: fit the gains of whole-sample taps to all pilots.
        seed: of the sparse IFFT's permutations.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks, method = _one_symbol(Y, config), named_or_own(method)
    check_estimator(config, max_taps, method, seed)
    estimator = _backend.estimator(
        backend, config, max_taps, method, _checks.flag("refit", refit), seed
    )
    with np.errstate(invalid="ignore", over="ignore"):
        return ChannelEstimate(*estimator.estimate(blocks))


def pilot_response(Y: ArrayLike, config: Config) -> Array:
    """Least squares on the pilots: H at the M·P frequencies of numpy.fft.fftfreq(M·P).

    Every estimator starts from this. Its inverse FFT is the taps, with noise.

    Args:
        Y: one symbol's (L, M) received blocks.
        config: the symbol's sizes, and its kind of pilots.
    """
    blocks = _one_symbol(Y, config)
    check_estimator(config, 1, "dense", 0)
    return _least_squares(config).measure(blocks)


@functools.lru_cache(maxsize=4)
def _least_squares(config: Config) -> reference.ChannelEstimator:
    """Designing the pilots takes longer than measuring with them."""
    return reference.ChannelEstimator(config, 1, "dense", False, 0)


def _one_symbol(Y: ArrayLike, config: Config) -> Array:
    blocks = _checks.complex_array("Y", Y, "(L, M)")
    _checks.instance("config", config, Config)
    if blocks.shape != (config.num_blocks, config.block_size):
        raise ValueError(
            f"Y has shape {blocks.shape}; config asks for {config.num_blocks, config.block_size}"
        )
    return blocks
