"""The stages of the paper's chain, as GNU Radio blocks.

Every port is a plain stream, in which a vector block is M items in a row. The blocks work
on whole symbols, so a stream must start at one. Tags pass through. Where "L − P blocks" of
data stand below, a symbol with an embedded pilot has L blocks of M − P points.

A block's `set_` methods are safe while it runs, and take effect at the next symbol. A bad value is
logged, and the old one stays.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from .. import _backend, _checks
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.symbol_detector import check_detection
from ..reference.chain.user_supplied import wrap_if_user_supplied
from . import knobs
from .config import Config
from .estimation import tell_what_runs


def vb_mapper(
    config: Config, *, pad: bool = False, length_tag: str | None = None, backend: str = "auto"
) -> Any:
    """In: `config.data_bytes` bytes a symbol. Out: its L − P data blocks.

    Args:
        config: the symbol's sizes, which all stages share.
        pad: fill the last symbol with zeros, so that all of a file is sent. That symbol gets a
            "padding" tag that counts them, by which `vb_demapper` leaves them out.
        length_tag: the key of a tagged stream. Each packet then takes whole symbols, and goes out
            at once. Every later stage's length tag counts its own items.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _blocks(config, backend, carries_bytes=True)
    return blocks.VbMapper(config, _checks.flag("pad", pad), _checks.tag_name(length_tag))


def vb_demapper(config: Config, *, length_tag: str | None = None, backend: str = "auto") -> Any:
    """In: L − P data blocks a symbol. Out: the bytes that the nearest points spell.

    Args:
        config: the symbol's sizes, which all stages share.
        length_tag: the key of the tagged stream that comes out, with the packets that `vb_mapper`
            took. Symbols whose tags were lost, as over a radio, make a packet each.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _blocks(config, backend, carries_bytes=True)
    return blocks.VbDemapper(config, _checks.tag_name(length_tag))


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

    Each symbol gets a "true_channel" tag, with a path for each ray where they move, and `channel()`
    returns the latest. It has `set_channel`,
    `set_doppler`, `set_redraw_every`, `set_snr_db` and `set_seed`. All but the SNR's start again
    on the seed's first draw. `redraw()`, or any message to port "redraw", goes on to the next seed.

    Args:
        config: the symbol's sizes, which all stages share.
        channel: by default, four random taps within the prefix.
        snr_db: 1 over the noise variance.
        seed: of the taps and the noise.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _blocks(config, backend)
    channel = Channel.random(4, config.cp_len) if channel is None else channel
    _checks.instance("channel", channel, Channel).check_fits(config)
    if warning := channel.past_guard(config):
        warnings.warn(warning, stacklevel=2)
    arguments = (config, channel, _checks.snr_db(snr_db), _checks.seed(seed))
    return knobs.made(
        knobs.ChannelKnobs, blocks.SparseChannel, backend, arguments, _channel=channel
    )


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

    Each symbol gets a "channel" tag: a dict of what `estimate_channel` gives. `channel()` returns
    the latest, and `samples_read()` its work. Port "channel" sends it as a PDU, with the
    band-limited impulse response as data. It has `set_max_taps`, `set_method`, `set_refit`,
    `set_seed` and `set_every`.

    Args:
        config: the symbol's sizes, which all stages share.
        max_taps: K, the most taps or paths to find.
        method: a method of `sparse_ifft`, of which "approx" also finds paths between samples.
            "paths" finds those from all pilots, and "full" keeps every tap within the prefix.
            "auto" takes the first of taps, paths and "full" that explains the pilots. An embedded
            pilot has "threshold" for whole shifts, and "wiener" for any, which "auto" takes. Or
            your own `f(Y, config)`, that returns (delays, gains, noise_var), and dopplers if any.
        refit: fit the gains of whole-sample taps to all pilots.
        seed: of the sparse IFFT's permutations.
        every: an estimate serves so many symbols, or until the next burst. It saves time on a
            channel that stands still.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    backend = "python" if callable(method) else backend
    blocks = _blocks(config, backend)
    estimation = knobs.Estimation(max_taps, wrap_if_user_supplied(method), refit, seed, every)
    arguments = (config, *estimation.checked(config))
    tell_what_runs(config, max_taps, estimation.method)
    kind = blocks.SifftEstimator
    return knobs.made(knobs.EstimatorKnobs, kind, backend, arguments, _estimation=estimation)


def pis_decoder(
    config: Config,
    method: str | Callable[..., Any] = "pis",
    radius: float | None = None,
    *,
    radius_rule: str = "adaptive",
    on_empty: str = "widen",
    search: str = "fastest",
    soft: bool = False,
    channel: Channel | str = "estimate",
    noise_var: float = 0.001,
    antennas: int = 1,
    backend: str = "auto",
) -> Any:
    """In: L vector blocks. Out: the L − P decided data blocks.

    Where the channel has shifts, or the pilot is embedded, it decides the symbol as a whole.
    `empty_sets()` counts the vector blocks whose first sphere was empty, and `fallbacks()` those
    that were too wide to search. The block logs the latter. `method()` is what ran on the latest
    symbol, and `candidates()` how many it tried for each vector block. Port "symbols" sends the
    points after MMSE, before any decision. It has `set_method`, `set_radius`, `set_radius_rule`,
    `set_on_empty`, `set_search`, `set_channel` and `set_noise_var`.

    Args:
        config: the symbol's sizes, which all stages share.
        method: "pis" (Algorithm 3), "ml", "ep", "mmse", "zf", "mp" or "auto". Or your own
            `f(y, H, noise_var, points)`: y is (B, M), H is (B, M, M) as in eq. (7), `points` is the
            constellation, and it returns the (B, M) points decided, or (B, M, bits) LLRs.
        radius: PIS returns the nearest vector whose every row lies within this.
        radius_rule: sets the radius if none is given: "adaptive", "paper" or "paper-floor".
        on_empty: whether to "widen" a sphere that holds no vector, or to "erase" the block.
        search: "paper" runs Algorithm 3 as printed. "fastest" finds the same vector for less work.
        soft: put out one float LLR for each bit that the mapper took in.
        channel: "estimate" or "true", for the estimator's or the channel block's tags; or a
            `Channel.fixed`.
        noise_var: goes with a `Channel.fixed`.
        antennas: how many inputs, each with the tags of its own channel. They are combined.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    backend = "python" if callable(method) else backend
    blocks = _blocks(config, backend, carries_bytes=_checks.flag("soft", soft))
    detection = Detection(wrap_if_user_supplied(method), radius, radius_rule, on_empty, search)
    check_detection(config, detection)
    source = knobs.ChannelSource(channel, noise_var)
    *known, dopplers = source.checked()
    arguments = (config, detection, bool(soft), *known, _checks.antennas(antennas), dopplers)
    state = {"_detection": detection, "_channel_source": source}
    return knobs.made(knobs.DecoderKnobs, blocks.PisDecoder, backend, arguments, **state)


def _blocks(config: Config, backend: str, carries_bytes: bool = False) -> Any:
    if not _checks.instance("config", config, Config).data_bytes and carries_bytes:
        raise ValueError("a symbol carries less than one byte; raise num_blocks")
    return _backend.blocks(backend)
