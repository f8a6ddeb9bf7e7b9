"""A link to try things on, with what real ones have."""

import numpy as np

from ..channels.channel import Channel
from ..reference.common.arrays import Array, phasor
from ..reference.common.random import Random
from ..reference.modem.format.resource_grid import RMS
from ..reference.modem.receive.acquire import clock

PATHS = Channel.fixed([0, 3.4, 9.7, 21.2], [1, 0.6j, -0.4, 0.3]).with_power(1)
_CLOCK_ERROR, _CFO, _DC, _SNR_DB = 5e-6, 0.0049, 0.02 - 0.01j, 25


def over_example_air(burst: Array, seed: int) -> Array:
    """Paths between samples, a clock error, a carrier offset, DC and noise. Pad the burst first."""
    echoed = np.pad(PATHS.apply(burst), clock.margin(burst.size))
    received = clock.resample(echoed, _CLOCK_ERROR, burst.size) * phasor(
        _CFO * np.arange(burst.size)
    )
    noise = RMS * 10 ** (-_SNR_DB / 20) * Random(seed).normal(burst.size)
    return (received + _DC + noise).astype(np.complex64)
