"""The stages of the paper's chain, as GNU Radio blocks.

Every port is a plain stream, in which a vector block is M items in a row. The blocks work
on whole symbols, so a stream must start at one. Tags pass through.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .. import _backend, _checks
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.user_supplied import wrap_if_user_supplied
from .config import Config
from .estimation import check_estimator, tell_what_runs


def vb_mapper(config: Config, *, pad: bool = False, backend: str = "auto") -> Any:
    """In: `config.data_bytes` bytes a symbol. Out: its L − P data blocks.

    Args:
        config: the symbol's sizes, which all stages share.
        pad: fill the last symbol with zeros, so that all of a file is sent. That symbol gets a
            "padding" tag that counts them, by which `vb_demapper` leaves them out.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _blocks(config, backend, carries_bytes=True).VbMapper(config, _checks.flag("pad", pad))


def vb_demapper(config: Config, *, backend: str = "auto") -> Any:
    """In: L − P data blocks a symbol. Out: the bytes that the nearest points spell.

    Args:
        config: the symbol's sizes, which all stages share.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _blocks(config, backend, carries_bytes=True).VbDemapper(config)


def pilot_inserter(config: Config, *, backend: str = "auto") -> Any:
    """In: L − P data blocks. Out: L blocks, with pilots where eq. (13) puts them.

    Args:
        config: the symbol's sizes, which all stages share.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _blocks(config, backend).PilotInserter(config)


def vector_ifft_cp(config: Config, *, backend: str = "auto") -> Any:
    """In: L vector blocks. Out: the prefix and the N samples of eq. (2).

    Args:
        config: the symbol's sizes, which all stages share.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _blocks(config, backend).VectorIfftCp(config)


def vector_fft(config: Config, *, backend: str = "auto") -> Any:
    """In: the prefix and N samples. Out: the L vector blocks of eq. (5).

    Where a path comes a few samples early, the symbol's end is taken from the prefix.

    Args:
        config: the symbol's sizes, which all stages share.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _blocks(config, backend).VectorFft(config)


def sparse_channel(
    config: Config,
    channel: Channel | None = None,
    snr_db: float = 30.0,
    seed: int = 0,
    *,
    backend: str = "auto",
) -> Any:
    """In and out: samples, with multipath and noise added.

    Each symbol gets a "true_channel" tag, and `channel()` returns the latest.

    Args:
        config: the symbol's sizes, which all stages share.
        channel: by default, four random taps within the prefix.
        snr_db: 1 over the noise variance. `set_snr_db` changes it while running.
        seed: of the taps and the noise.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _blocks(config, backend)
    channel = Channel.random(4, config.cp_len) if channel is None else channel
    _checks.instance("channel", channel, Channel).check_fits(config)
    return blocks.SparseChannel(config, channel, _checks.snr_db(snr_db), _checks.seed(seed))


def sifft_estimator(
    config: Config,
    max_taps: int = 4,
    method: str | Callable[..., Any] = "auto",
    refit: bool = False,
    seed: int = 0,
    *,
    every: int = 1,
    backend: str = "auto",
) -> Any:
    """In and out: L vector blocks, unchanged.

    Each symbol gets a "channel" tag: a dict of delays, gains, noise_var and method. `channel()`
    returns the latest. Port "channel" sends it as a PDU, with the band-limited impulse
    response as data.

    Args:
        config: the symbol's sizes, which all stages share.
        max_taps: K, the most taps or paths to find.
        method: a method of `sparse_ifft`, of which "approx" also finds paths between samples.
            "paths" finds those from all pilots, and "full" keeps every tap within the prefix.
            "auto" takes the first of taps, paths and "full" that explains the pilots. Or a
            function of your own, `f(Y, config)`, that returns (delays, gains, noise_var).
        refit: fit the gains of whole-sample taps to all pilots.
        seed: of the sparse IFFT's permutations.
        every: an estimate serves so many symbols, or until the next burst. It saves time on a
            channel that stands still.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks, method = (
        _blocks(config, "python" if callable(method) else backend),
        wrap_if_user_supplied(method),
    )
    check_estimator(config, max_taps, method, seed)
    tell_what_runs(config, max_taps, method)
    refit, every = _checks.flag("refit", refit), _checks.whole("every", every, 1, 2**31 - 1)
    return blocks.SifftEstimator(config, max_taps, method, refit, seed, every)


def pis_decoder(
    config: Config,
    method: str | Callable[..., Any] = "pis",
    radius: float | None = None,
    *,
    radius_rule: str = "adaptive",
    on_empty: str = "widen",
    soft: bool = False,
    channel: Channel | str = "estimate",
    noise_var: float = 0.001,
    antennas: int = 1,
    backend: str = "auto",
) -> Any:
    """In: L vector blocks. Out: the L − P decided data blocks.

    `empty_sets()` counts the vector blocks whose first sphere was empty, and `fallbacks()` those
    that were too wide to search. The block logs the latter.

    Args:
        config: the symbol's sizes, which all stages share.
        method: "pis" (Algorithm 3), "ml", "ep", "mmse", "zf" or "auto". Or a function of your own,
            `f(y, H, noise_var, points)`: y is (B, M), H is (B, M, M) as in eq. (7), `points` is the
            constellation, and it returns the (B, M) points decided.
        radius: PIS returns the nearest vector whose every row lies within this.
        radius_rule: sets the radius if none is given: "adaptive", "paper" or "paper-floor".
        on_empty: whether to "widen" a sphere that holds no vector, or to "erase" the block.
        soft: put out one float LLR for each bit that the mapper took in.
        channel: "estimate" or "true", for the estimator's or the channel block's tags; or a
            `Channel.fixed`.
        noise_var: goes with a `Channel.fixed`.
        antennas: how many inputs, each with the tags of its own channel. They are combined.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _blocks(
        config, "python" if callable(method) else backend, carries_bytes=_checks.flag("soft", soft)
    )
    detection = Detection(wrap_if_user_supplied(method), radius, radius_rule, on_empty)
    detection.check_fits(config.block_size, config.modulation)
    if isinstance(channel, Channel):
        if channel.fading or not channel.delays:
            raise ValueError(
                'channel is random; give a Channel.fixed, or "true" to follow the tags'
            )
        tag, paths = "", _checks.paths(channel.delays, channel.gains)
    else:
        tags = {"estimate": "channel", "true": "true_channel"}
        tag, paths = tags[_checks.choice("channel", channel, tags)], _checks.paths([], [])
    noise_var = _checks.real("noise_var", noise_var, 0, 1e38)
    return blocks.PisDecoder(
        config, detection, bool(soft), tag, *paths, noise_var, _checks.antennas(antennas)
    )


def _blocks(config: Config, backend: str, carries_bytes: bool = False) -> Any:
    if not _checks.instance("config", config, Config).data_bytes and carries_bytes:
        raise ValueError("a symbol carries less than one byte; raise num_blocks")
    return _backend.blocks(backend)
