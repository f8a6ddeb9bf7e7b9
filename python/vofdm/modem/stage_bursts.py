"""Blocks that carry the paper's symbols over a radio, in the modem's bursts."""

from __future__ import annotations

from typing import Any

from .. import _backend, _checks, limits
from ..chain.config import Config
from .numerology import Numerology

# Samples on the air for each sample of the stages. The rest is the guard band.
OVERSAMPLING = 1.25


def burst_framer(
    config: Config,
    num_symbols: int = 8,
    padding: int = 500,
    *,
    pad: bool = False,
    scramble: bool = True,
    backend: str = "auto",
) -> Any:
    """In: symbols with their prefixes. Out: bursts that a radio can send.

    A burst has a preamble and a guard band, and the tags packet_len, tx_sob and tx_eob. The
    symbols take 1.25 times as many samples.

    Args:
        config: the symbol's sizes, which all stages share.
        num_symbols: in a burst.
        padding: zeros on each side of it.
        pad: fill the last burst with silent symbols.
        scramble: rotate each vector block by a known phase, which `burst_sync` removes. Without
            it, peaks lower the burst, but versions 1.0 and 1.1 can receive it. Symbols with an
            embedded pilot are never scrambled.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    blocks = _backend.blocks(backend)
    padding = _checks.whole("padding", padding, 0, limits.MAX_PADDING)
    sizes, pad = carried(config, num_symbols), _checks.flag("pad", pad)
    if config.is_embedded:
        return blocks.EmbeddedFramer(*sizes, padding, pad)
    return blocks.BurstFramer(*sizes, padding, pad, _checks.flag("scramble", scramble))


def burst_sync(config: Config, num_symbols: int = 8, *, backend: str = "auto") -> Any:
    """In: a radio's samples. Out: the symbols of each burst, ready for `vector_fft`.

    DC, the carrier offset and the guard band are gone. The channel is still there, centred in the
    prefix, and its phase and timing are held still. The first sample of each burst gets the tags
    "burst", "snr_db" and "cfo", as in `Burst`. `snr_db()` returns the latest.

    Symbols with an embedded pilot keep their paths' shifts, but for a common one. Their paths are
    put within the pilot's guard.

    Args:
        config: the symbol's sizes, which all stages share.
        num_symbols: in a burst, as at the `burst_framer`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return sync_of(_backend.blocks(backend), config, num_symbols)


def sync_of(module: Any, config: Config, num_symbols: int) -> Any:
    """The kernel or the block, whichever `module` has."""
    sizes = carried(config, num_symbols)
    return (module.EmbeddedSync if config.is_embedded else module.BurstSync)(*sizes)


def carried(config: Config, num_symbols: int) -> tuple[Any, ...]:
    """The sizes that a framer and a sync take."""
    if not _checks.instance("config", config, Config).is_embedded:
        return on_air(config, num_symbols), config.cp_len, num_symbols
    size = _checks.whole(
        "num_blocks * block_size", config.symbol_size, 32, limits.MAX_PACKET_SYMBOL_SIZE
    )
    if size % 4:
        raise ValueError(f"num_blocks * block_size is {size}; on the air make it a multiple of 4")
    if config.num_pilots < 3:
        raise ValueError("an embedded pilot gives the timing on the air; raise num_pilots to 3")
    samples = config.symbol_samples * 5 // 4
    return config, _checks.whole("num_symbols", num_symbols, 1, limits.MAX_BURST_SAMPLES // samples)


def on_air(config: Config, num_symbols: int) -> Numerology:
    """The sizes of the bursts that carry these symbols."""
    if _checks.instance("config", config, Config).symbol_size > limits.MAX_PACKET_SYMBOL_SIZE:
        raise ValueError(
            f"num_blocks * block_size is {config.symbol_size}; on the air keep it within "
            f"{limits.MAX_PACKET_SYMBOL_SIZE}, since no oscillator holds still for a longer symbol"
        )
    sizes = (config.num_blocks, config.block_size, config.num_pilots, config.cp_len * 5 // 4)
    try:
        numerology = Numerology(*sizes)
    except ValueError as error:
        raise ValueError(f"on the air, where the prefix is 1.25 times as long: {error}") from None
    _checks.whole(
        "num_symbols", num_symbols, 1, limits.MAX_BURST_SAMPLES // numerology.symbol_samples
    )
    return numerology
