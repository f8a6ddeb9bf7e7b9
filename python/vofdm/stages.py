"""The stages of the paper's chain, as GNU Radio blocks.

Every port is a plain stream, in which a vector block is M items in a row. The blocks work
on whole symbols, so a stream must start at one. Tags pass through.
"""

from typing import Any

from . import _backend, _checks, limits
from .chain import check_estimator
from .channel import Channel
from .config import Config, Detection
from .numerology import Numerology


def vb_mapper(config: Config, *, pad: bool = False, backend: str = "auto") -> Any:
    """In: `config.data_bytes` bytes a symbol. Out: its L − P data blocks.

    With `pad`, zeros fill the last symbol, so that all of a file is sent. That symbol gets a
    "padding" tag that counts them, by which `vb_demapper` leaves them out.
    """
    return _blocks(config, backend, carries_bytes=True).VbMapper(config, _checks.flag("pad", pad))


def vb_demapper(config: Config, *, backend: str = "auto") -> Any:
    """In: L − P data blocks a symbol. Out: the bytes that the nearest points spell."""
    return _blocks(config, backend, carries_bytes=True).VbDemapper(config)


def pilot_inserter(config: Config, *, backend: str = "auto") -> Any:
    """In: L − P data blocks. Out: L blocks, with pilots where eq. (13) puts them."""
    return _blocks(config, backend).PilotInserter(config)


def vector_ifft_cp(config: Config, *, backend: str = "auto") -> Any:
    """In: L vector blocks. Out: the prefix and the N samples of eq. (2)."""
    return _blocks(config, backend).VectorIfftCp(config)


def vector_fft(config: Config, *, backend: str = "auto") -> Any:
    """In: the prefix and N samples. Out: the L vector blocks of eq. (5).

    Where a path comes a few samples early, the symbol's end is taken from the prefix.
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
    """In and out: samples. Adds multipath, and noise of variance 10^(−snr_db/10).

    The default channel is four random taps within the prefix. Each symbol gets a
    "true_channel" tag, and `channel()` returns the latest. `set_snr_db` works while running.
    """
    blocks = _blocks(config, backend)
    channel = Channel.random(4, config.cp_len) if channel is None else channel
    _checks.instance("channel", channel, Channel).check_fits(config)
    return blocks.SparseChannel(config, channel, _checks.snr_db(snr_db), _checks.seed(seed))


def sifft_estimator(
    config: Config,
    max_taps: int = 4,
    method: str = "auto",
    refit: bool = False,
    seed: int = 0,
    *,
    backend: str = "auto",
) -> Any:
    """In and out: L vector blocks, unchanged. The options are those of `estimate_channel`.

    Each symbol gets a "channel" tag: a dict of delays, gains, noise_var and method.
    `channel()` returns the latest. Port "channel" sends it as a PDU, with the taps as data.
    """
    blocks = _blocks(config, backend)
    check_estimator(config, max_taps, method, seed)
    return blocks.SifftEstimator(config, max_taps, method, _checks.flag("refit", refit), seed)


def pis_decoder(
    config: Config,
    method: str = "pis",
    radius: float | None = None,
    *,
    radius_rule: str = "adaptive",
    on_empty: str = "widen",
    soft: bool = False,
    channel: Channel | str = "estimate",
    noise_var: float = 0.001,
    backend: str = "auto",
) -> Any:
    """In: L vector blocks. Out: the L − P decided data blocks, as `detect` decides them.

    With `soft`, the output is one float LLR for each bit that the mapper took in.
    `channel` is "estimate", "true" for the channel block's tags, or a `Channel.fixed`,
    which goes with `noise_var`. `empty_sets()` and `fallbacks()` count vector blocks.
    """
    blocks = _blocks(config, backend, carries_bytes=_checks.flag("soft", soft))
    detection = Detection(method, radius, radius_rule, on_empty)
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
    return blocks.PisDecoder(config, detection, bool(soft), tag, *paths, noise_var)


def burst_framer(
    config: Config,
    num_symbols: int = 8,
    padding: int = 500,
    *,
    pad: bool = False,
    backend: str = "auto",
) -> Any:
    """In: `num_symbols` symbols with their prefixes. Out: a burst that a radio can send.

    The burst has a preamble and a guard band, `padding` zeros on each side, and the tags
    packet_len, tx_sob and tx_eob. The symbols take 1.25 times as many samples. With `pad`,
    silent symbols fill the last burst.
    """
    blocks = _blocks(config, backend)
    padding = _checks.whole("padding", padding, 0, limits.MAX_PADDING)
    sizes = (_on_air(config, num_symbols), config.cp_len, num_symbols, padding)
    return blocks.BurstFramer(*sizes, _checks.flag("pad", pad))


def burst_sync(config: Config, num_symbols: int = 8, *, backend: str = "auto") -> Any:
    """In: a radio's samples. Out: the symbols of each burst, ready for `vector_fft`.

    DC, the carrier offset and the guard band are gone. The channel is still there, centred
    in the prefix. The first sample of each burst gets a "burst" tag.
    """
    blocks = _blocks(config, backend)
    return blocks.BurstSync(_on_air(config, num_symbols), config.cp_len, num_symbols)


def _on_air(config: Config, num_symbols: int) -> Numerology:
    sizes = (config.num_blocks, config.block_size, config.num_pilots, config.cp_len * 5 // 4)
    try:
        numerology = Numerology(*sizes)
    except ValueError as error:
        raise ValueError(f"on the air, where the prefix is 1.25 times as long: {error}") from None
    _checks.whole(
        "num_symbols", num_symbols, 1, limits.MAX_BURST_SAMPLES // numerology.symbol_samples
    )
    return numerology


def _blocks(config: Config, backend: str, carries_bytes: bool = False) -> Any:
    if not _checks.instance("config", config, Config).data_bytes and carries_bytes:
        raise ValueError("a symbol carries less than one byte; raise num_blocks")
    return _backend.blocks(backend)
