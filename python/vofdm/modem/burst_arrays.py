"""The paper's symbols to and from the bursts that a radio carries, on arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits
from .._shelf import borrowed
from ..chain.config import Config
from ..reference.common.arrays import Array
from ..reference.modem.format.resource_grid import PREAMBLE_PERIODS
from ..reference.modem.stage_bursts.embedded_framer import EmbeddedSizes
from ..reference.modem.stage_bursts.sync import CarriedSymbol
from .stage_bursts import carried, on_air, sync_of


class Burst(NamedTuple):
    """A burst of the paper's symbols, as `sync_bursts` found it.

    Attributes:
        symbols: (num_symbols, cp_len + L·M), for `demodulate`. The channel is still on them.
        offset: about where it starts in the samples: half a prefix before its middle path.
        snr_db: the signal over the noise in a bin, as in `vofdm ber`, from the preamble.
        cfo: the carrier offset that was taken out, in cycles a sample.
        scrambled: false for a burst of version 1.0 or 1.1, a packet of the modem, or symbols
            with an embedded pilot.
    """

    symbols: Array
    offset: int
    snr_db: float
    cfo: float
    scrambled: bool


def frame_bursts(
    symbols: ArrayLike,
    config: Config,
    num_symbols: int = 8,
    padding: int = 500,
    *,
    scramble: bool = True,
    backend: str = "auto",
) -> Array:
    """What `burst_framer` puts out: complex64 samples for a radio, with I and Q within ±1.

    Args:
        symbols: from `modulate`, of shape (..., cp_len + L·M). They must fill whole bursts.
        config: the symbol's sizes.
        num_symbols: in a burst.
        padding: zeros on each side of it.
        scramble: as in `burst_framer`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    sizes = carried(config, num_symbols)
    padding = _checks.whole("padding", padding, 0, limits.MAX_PADDING)
    samples = _checks.complex_array("symbols", symbols, "(..., cp_len + L*M)")
    length = num_symbols * config.symbol_samples
    if samples.size % length:
        raise ValueError(
            f"{samples.size} samples do not fill bursts of {num_symbols} symbols of "
            f"{config.symbol_samples}; add silent symbols, or change num_symbols"
        )
    if not np.isfinite(samples).all():
        raise ValueError("symbols must be finite")
    kernels, scramble = _backend.kernels(backend), _checks.flag("scramble", scramble)
    make = kernels.EmbeddedFramer if config.is_embedded else kernels.BurstFramer
    with borrowed(make, *sizes, *[scramble] * (not config.is_embedded)) as framer:
        bursts = [np.pad(framer.frame(row), padding) for row in samples.reshape(-1, length)]
    return np.concatenate([np.zeros(0, np.complex64), *bursts])


def sync_bursts(
    samples: ArrayLike, config: Config, num_symbols: int = 8, *, backend: str = "auto"
) -> list[Burst]:
    """Every whole `Burst` in a radio's samples, with the symbols that `burst_sync` puts out.

    Args:
        samples: a complex vector, at any level.
        config: the symbol's sizes.
        num_symbols: in a burst, as they were framed.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    finder = BurstFinder(config, num_symbols, backend)
    return finder.push(_checks.complex_array("samples", samples, "(n,)")) + finder.flush()


class BurstFinder:
    """`sync_bursts`, piece by piece and in bounded memory."""

    def __init__(self, config: Config, num_symbols: int, backend: str) -> None:
        self._kernel = sync_of(_backend.kernels(backend), config, num_symbols)
        self._fft_size = config.symbol_size * 5 // 4
        self._num_symbols = num_symbols
        self._held: list[CarriedSymbol] = []
        self._position = 0
        if config.is_embedded:
            self.burst_size = EmbeddedSizes(config, num_symbols).burst_size
        else:
            sizes = on_air(config, num_symbols)
            self.burst_size = PREAMBLE_PERIODS * sizes.period + num_symbols * sizes.symbol_samples

    def push(self, samples: Array) -> list[Burst]:
        self._position += samples.size
        return self._find(samples)

    def flush(self) -> list[Burst]:
        """End the stream. While an interferer is being taken out, the kernel is a little behind."""
        last = self._find(np.zeros(6 * max(self._fft_size, 1024), np.complex64))
        return [burst for burst in last if burst.offset + self.burst_size <= self._position]

    def _find(self, samples: Array) -> list[Burst]:
        with np.errstate(invalid="ignore", over="ignore"):
            symbols = self._kernel.push(samples)
        bursts = []
        for symbol in map(CarriedSymbol._make, symbols):
            if symbol.index_in_burst == 0:
                self._held = []
            self._held.append(symbol)
            if len(self._held) == self._num_symbols:
                bursts.append(Burst(np.array([each.samples for each in self._held]), *symbol[2:]))
        return bursts
