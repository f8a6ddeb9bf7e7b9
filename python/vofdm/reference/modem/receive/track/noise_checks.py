"""More measures of the noise in a bin, for the channels on which training gets it wrong."""

import numpy as np

from ....chain.transform import rotate
from ....common.arrays import phasor, power
from ...format.header import Header
from ...format.layout import header_place
from ...format.resource_grid import COMB, ResourceGrid
from .received_burst import Branch


def noise_on_header(resources: ResourceGrid, header: Header, branch: Branch) -> float:
    """mean |Y − H·U·x|² over the header's points, less one standard deviation of that.

    The preamble and the pilots repeat, so to them an echo past the prefix is one within it. The
    header's points are known too, and do not repeat: to them it is noise, as it is to the payload.
    """
    sizes, place = resources.numerology, header_place(resources, header.version, header.level)
    heard = place.slots < len(branch.symbols) * sizes.num_blocks  # a burst may end within it
    indices, blocks = np.divmod(place.slots[heard], sizes.num_blocks)
    twiddles = phasor(-np.outer(blocks, range(sizes.block_size)) / sizes.symbol_size)
    sent = rotate(place.points(header)[heard], twiddles)
    residual = np.empty_like(sent)
    for row, (index, block) in enumerate(zip(indices, blocks, strict=True)):
        symbol, bins = branch.symbols[index], slice(block, None, sizes.num_blocks)
        residual[row] = symbol.spectrum[bins] - symbol.response[bins] * sent[row]
    return float(power(residual).mean() * (1 - residual.size**-0.5))


def distortion(resources: ResourceGrid, branch: Branch) -> float:
    """mean |Y/2 − H·X|² on the preamble's own bins, as a variance in a bin of a symbol.

    What a coarse or clipping converter does to the preamble repeats with it, and so is missing
    from the empty bins. Noise alone gives a quarter of its variance.
    """
    spectrum, response = branch.preamble.spectrum[::COMB], branch.preamble.response[::COMB]
    return float(power(spectrum / COMB**0.5 - response * resources.preamble).mean())


def noise_under_motion(branch: Branch) -> float:
    """mean |y₀ − 3y₁ + 3y₂ − y₃|² / 20 over the preamble's four periods.

    That third difference leaves next to nothing of gains that change smoothly.
    """
    periods = np.fft.ifft(branch.preamble.spectrum, norm="ortho").reshape(COMB, -1)
    margin = periods.shape[1] // 8  # the window's ends ring
    return float(power(np.diff(periods[:, margin:-margin], 3, axis=0)).mean() / 20)
