"""The delay-Doppler plane, as one symbol resolves it."""

import numpy as np

from ...common.arrays import Array, phasor, power
from ..config import Config
from ..estimate import ChannelEstimate

ROWS_A_BIN = 8


def plane_db(channel: ChannelEstimate, config: Config, delays: int) -> Array:
    """|Σ_q w[q]·h_d[q·M]·exp(−j2π·k·q/L)|² in dB, (shifts k from −L/2, delays d).

    Rays that differ and still give one channel give one picture. The taper w keeps each ray's
    sidelobes from hiding the others.
    """
    count = config.num_blocks
    times = (np.arange(count) + 0.5) * config.block_size
    spread = np.sinc(channel.delays[:, None] - np.arange(delays))
    taps = (phasor(np.outer(times, channel.dopplers)) * channel.gains) @ spread
    taper = np.hanning(count + 2)[1:-1, None]
    plane = np.fft.fft(taps * taper / taper.sum(), ROWS_A_BIN * count, axis=0)
    return 10 * np.log10(power(np.fft.fftshift(plane, axes=0)) + 1e-12)
