"""From pilots to the channel."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits, reference
from .._shelf import borrowed
from ..reference.chain.estimate import NO_CHANNEL as NO_CHANNEL
from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.moving.embedded import guard_warning
from ..reference.chain.sifft import FORCE, bin_count, sifft_method
from ..reference.chain.user_supplied import UserFunction, wrap_if_user_supplied
from ..reference.common.arrays import Array
from .config import EMBEDDED_ESTIMATORS, ESTIMATORS, SIFFT_METHODS, Config


def sparse_ifft(
    H: ArrayLike, max_taps: int, method: str = "auto", seed: int = 0, *, backend: str = "auto"
) -> tuple[Array, Array]:
    """(delays, gains): the entries of ifft(H) that stand above its noise.

    Args:
        H: a frequency response. A NaN or infinity among the samples read gives no taps.
        max_taps: K, the most entries to return.
        method: "exact" is Algorithm 1, and "approx" is Algorithm 2, which bears noise. Both read
            only a part of H, and use "dense", a whole IFFT, where H is too short for their window.
            They then warn; "force-exact" and "force-approx" run all the same. "auto" takes the
            faster of "approx" and "dense".
        seed: of the random permutations.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    response = checked_response(H, max_taps, method)
    kernel = _backend.kernels(backend).sparse_ifft
    with np.errstate(invalid="ignore", over="ignore"):
        delays, gains, _, _ = kernel(response, max_taps, method, _checks.seed(seed))
    return delays, gains


def checked_response(H: ArrayLike, max_taps: int, method: str) -> Array:
    response = _checks.complex_array("H", H, "(n,)")
    _checks.whole("the length of H", response.size, 1, limits.MAX_SYMBOL_SIZE)
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    _checks.choice("method", method, SIFFT_METHODS)
    _check_forced(response.size, max_taps, method)
    _tell_if_dense(response.size, max_taps, method)
    return response


def check_estimator(config: Config, max_taps: int, method: object, seed: int) -> None:
    _checks.whole("max_taps", max_taps, 1, limits.MAX_TAPS)
    if not isinstance(method, UserFunction):
        _checks.choice("estimator", method, ESTIMATORS)
    _checks.seed(seed)
    if not config.num_pilots:
        raise ValueError("num_pilots is 0; add pilots, or give the decoder a known channel")
    if config.is_embedded:
        _check_embedded(config, method)
    elif method in EMBEDDED_ESTIMATORS:
        raise ValueError(f'{method} reads an embedded pilot; set `pilot_kind="embedded"`')
    _check_forced(config.block_size * config.num_pilots, max_taps, method)


def _check_embedded(config: Config, method: object) -> None:
    if isinstance(method, UserFunction):
        return
    if method not in ("auto", *EMBEDDED_ESTIMATORS):
        raise ValueError(
            f"{method} reads pilot blocks; for an embedded pilot, choose auto, threshold or wiener"
        )
    if not 2 <= config.num_blocks <= limits.MAX_EMBEDDED_BLOCKS:
        raise ValueError(
            f"num_blocks is {config.num_blocks}; the estimators of an embedded pilot take from 2 "
            f"to {limits.MAX_EMBEDDED_BLOCKS}"
        )


def tell_what_runs(config: Config, max_taps: int, method: object) -> None:
    """Warn if the estimator asked for will hand over to another."""
    _tell_if_dense(config.block_size * config.num_pilots, max_taps, method)


def substitution(size: int, max_taps: int, method: object) -> str:
    """What there is to say if, on so many bins, another method will run."""
    if method not in ("exact", "approx") or sifft_method(size, max_taps, str(method)) != "dense":
        return ""
    reason = f"{size} bins are too few for a sparse IFFT to skip any; {FORCE}{method} insists on it"
    return f"{method} runs as dense, a whole IFFT: {_undefined(size, max_taps) or reason}"


def _tell_if_dense(size: int, max_taps: int, method: object) -> None:
    if message := substitution(size, max_taps, method):
        warnings.warn(message, stacklevel=4)


def _check_forced(size: int, max_taps: int, method: object) -> None:
    if str(method).startswith(FORCE) and (obstacle := _undefined(size, max_taps)):
        raise ValueError(f"{method} cannot run: {obstacle}; lower max_taps, or use dense or paths")


def _undefined(size: int, max_taps: int) -> str:
    """Why the sparse IFFTs cannot run at all, if they cannot."""
    if max_taps > limits.MAX_SIFFT_TAPS:
        return f"a sparse IFFT finds at most {limits.MAX_SIFFT_TAPS} taps, and not {max_taps}"
    if size < bin_count(max_taps):
        return f"{max_taps} taps are hashed into {bin_count(max_taps)} bins, and there are {size}"
    return ""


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

    The method ends in "+refit" where "auto" refitted the gains unasked. The attribute `refitted`
    says so in every case, and `samples_read` counts the values of H that it was found from.
    `dopplers` has each path's shift, for `detect`.

    Args:
        Y: one symbol's (L, M) received blocks.
        config: the symbol's sizes, and its kind of pilots.
        max_taps: K, the most taps or paths to find.
        method: a method of `sparse_ifft`, of which "approx" also finds paths between samples.
            "paths" finds those from all pilots, and "full" keeps every tap within the prefix.
            "auto" takes the first of taps, paths and "full" that explains the pilots. An embedded
            pilot has "threshold" for whole shifts, and "wiener" for any, which "auto" takes. Or
            your own `f(Y, config)`, that returns (delays, gains, noise_var), and dopplers if any.
        refit: fit the gains of whole-sample taps to all pilots.
        seed: of the sparse IFFT's permutations.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks, method = _one_symbol(Y, config), wrap_if_user_supplied(method)
    check_estimator(config, max_taps, method, seed)
    tell_what_runs(config, max_taps, method)
    if warning := guard_warning(blocks, config):
        warnings.warn(warning, stacklevel=2)
    options = (config, max_taps, method, _checks.flag("refit", refit), 0)
    with (
        borrowed(_backend.estimator, _backend.resolve(backend), *options) as estimator,
        np.errstate(invalid="ignore", over="ignore"),
    ):
        estimator.set_seed(seed)  # apart, since nothing that is dear to make depends on it
        return ChannelEstimate.of(*estimator.estimate(blocks))


def pilot_response(Y: ArrayLike, config: Config) -> Array:
    """Least squares on the pilots: H at the M·P frequencies of numpy.fft.fftfreq(M·P).

    Every estimator starts from this. Its inverse FFT is the taps, with noise.

    Args:
        Y: one symbol's (L, M) received blocks.
        config: the symbol's sizes, and its kind of pilots.
    """
    blocks = _one_symbol(Y, config)
    if config.is_embedded:
        raise ValueError("an embedded pilot has no bins of its own; its echoes are in Y as it is")
    check_estimator(config, 1, "dense", 0)
    with borrowed(reference.ChannelEstimator, config, 1, "dense", False, 0) as estimator:
        return estimator.measure(blocks)


def _one_symbol(Y: ArrayLike, config: Config) -> Array:
    blocks = _checks.complex_array("Y", Y, "(L, M)")
    _checks.instance("config", config, Config)
    if blocks.shape != (config.num_blocks, config.block_size):
        raise ValueError(
            f"Y has shape {blocks.shape}; config asks for {config.num_blocks, config.block_size}"
        )
    return blocks
