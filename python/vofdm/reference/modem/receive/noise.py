"""The noise, where the training on the preamble gets it wrong."""

import numpy as np

from ...chain.transform import rotate
from ...common.arrays import phasor, power
from ..format.frame import COMB, Frame
from ..format.header import Header
from ..format.layout import header_place
from .burst import Burst


def noise_on_header(frame: Frame, header: Header, burst: Burst) -> float:
    """mean |Y − H·U·X|² over the header's points, less one standard deviation of that.

    The preamble and the pilots repeat, so to them an echo past the prefix is one within it. The
    header's points are known too, and do not repeat: to them it is noise, as it is to the payload.
    """
    sizes, place = frame.numerology, header_place(frame, header.version, header.level)
    symbols, blocks = np.divmod(place.slots, sizes.num_blocks)
    twiddles = phasor(-np.outer(blocks, range(sizes.block_size)) / sizes.symbol_size)
    sent = rotate(place.points(header), twiddles)
    misses = [
        burst.symbols[symbol].spectrum[bins] - burst.symbols[symbol].response[bins] * row
        for symbol, block, row in zip(symbols, blocks, sent, strict=True)
        for bins in [slice(block, None, sizes.num_blocks)]
    ]
    return float(power(np.array(misses)).mean() * (1 - sent.size**-0.5))


def noise_under_motion(burst: Burst) -> float:
    """mean |y₀ − 3y₁ + 3y₂ − y₃|² / 20 over the preamble's four periods: the variance in a bin.

    That third difference leaves next to nothing of gains that change smoothly.
    """
    periods = np.fft.ifft(burst.preamble.spectrum, norm="ortho").reshape(COMB, -1)
    margin = periods.shape[1] // 8  # the window's ends ring
    return float(power(np.diff(periods[:, margin:-margin], 3, axis=0)).mean() / 20)
