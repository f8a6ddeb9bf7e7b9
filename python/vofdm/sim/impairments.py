"""What the air and a radio do to a burst."""

import numpy as np
from scipy.fft import next_fast_len

from ..channel import Channel
from ..config import Config
from ..reference.arrays import Array
from ..reference.channel import SparseChannel
from ..reference.transform import frequency_response


def draw_paths(channel: Channel, seed: int) -> tuple[Array, Array]:
    """The delays and gains that the channel block would draw."""
    drawn = SparseChannel(Config(), channel, 0, seed)
    return drawn.delays, drawn.gains


def multipath(samples: Array, delays: Array, gains: Array) -> Array:
    """Ideal band-limited delays. `samples` must end in enough silence for the echoes."""
    size = next_fast_len(samples.size)
    spectrum = np.fft.fft(samples, size) * frequency_response(delays, gains, size)
    return np.fft.ifft(spectrum)[: samples.size]
