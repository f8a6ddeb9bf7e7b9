"""A probe: bursts of known symbols, in which V-OFDM and plain OFDM take turns."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator

import numpy as np

from .. import _backend, _checks
from ..chain.config import Config, ofdm_of
from ..chain.config_text import config_text
from ..chain.symbols import insert_pilots, modulate
from ..modem.burst_arrays import frame_bursts
from ..modem.preset_defaults import defaults_of
from ..modem.stage_bursts import on_air
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from ..streams import access, sound
from ..streams.endpoint import Place, endpoint_of, is_endless
from ..transfer.sending import Sent, check_padding, numbers, pad_with_silence

SYMBOLS_PER_BURST = 8
# After so many the bursts repeat. A receiver tells them apart by their symbols.
NUM_BURSTS = 32


class Probe:
    """Burst `number` is V-OFDM if that is even, and OFDM if it is odd."""

    def __init__(self, config: Config, backend: str) -> None:
        if _checks.instance("config", config, Config).is_embedded:
            raise ValueError(
                "a probe cannot have an embedded pilot, since it measures a channel that stands "
                "still; choose another pilot_kind, or send such symbols through burst_framer"
            )
        on_air(config, SYMBOLS_PER_BURST)
        self.config, self.backend = config, _backend.resolve(backend)
        # Probes that differ in any size then share nothing, and cannot be taken for each other.
        self._seed = zlib.crc32(config_text(config).encode())

    def config_of(self, number: int) -> Config:
        return ofdm_of(self.config) if number % 2 else self.config

    def data(self, number: int) -> Array:
        """(symbols, bytes)."""
        size = SYMBOLS_PER_BURST * self.config.data_bytes
        words = Random(self._seed, number).words(size // 8).astype("<u8")
        return words.view(np.uint8).reshape(SYMBOLS_PER_BURST, -1)

    def symbols(self, number: int) -> Array:
        """(symbols, cp_len + N): the data through the first three stages."""
        config, kernels = self.config_of(number), _backend.kernels(self.backend)
        points = [
            kernels.map_bytes(row, config.modulation, config.data_points)
            for row in self.data(number)
        ]
        blocks = np.reshape(points, (SYMBOLS_PER_BURST, -1, config.block_size))
        with_pilots = insert_pilots(blocks, config, backend=self.backend)
        return modulate(with_pilots, config.cp_len, backend=self.backend)

    def bursts(self, count: int, gap: int, pad_multiple: int = 1) -> Iterator[Array]:
        """The samples of `count` bursts of each kind, each amid `gap` zeros. 0 has no end."""
        for index in numbers(2 * count):
            symbols = self.symbols(index % NUM_BURSTS)
            burst = frame_bursts(symbols, self.config, SYMBOLS_PER_BURST, 0, backend=self.backend)
            yield pad_with_silence(burst, gap, pad_multiple)


def send_probe(
    destination: Place,
    config: Config | None = None,
    count: int = 100,
    *,
    gap: int = 1000,
    pad_multiple: int = 1,
    progress: Callable[[int, int], object] | None = None,
    backend: str = "auto",
) -> Sent:
    """Send known symbols for `measure_link`, as `vofdm probe` does: (bursts, samples, seconds).

    Args:
        destination: a recording's path, or an `Endpoint`. SigMF notes `config`.
        config: the symbol; by default `Config()`.
        count: bursts of V-OFDM, each followed by one of plain OFDM; 0 for no end.
        gap: samples of silence round each burst.
        pad_multiple: each burst is lengthened to a multiple of this.
        progress: called with the bursts sent and their total, after each.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    probe = Probe(Config() if config is None else config, backend)
    _checks.whole("count", count, 0, 2**32 - 1)
    check_padding(gap, pad_multiple)
    endpoint = sound.placed(endpoint_of(destination), defaults_of("default"), transmit=True)
    if not count and not is_endless(endpoint):
        raise ValueError("a recording without end would fill the disk; set `count`")
    bursts = samples = 0
    with access.writing(endpoint, None, config_text(probe.config)) as send:
        for burst in probe.bursts(count, gap, pad_multiple):
            send(burst)
            bursts, samples = bursts + 1, samples + burst.size
            if progress:
                progress(bursts, 2 * count)
    return Sent(bursts, samples, samples / (endpoint.signal_rate or endpoint.sample_rate))
