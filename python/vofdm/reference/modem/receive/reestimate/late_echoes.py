"""Inter-symbol interference (ISI): what paths outside the prefix add to Y = H·X.

That equation takes each symbol to repeat for ever. In truth it has other symbols on both sides:

    leakage[n] = Σ_d h[d]·Δ[n − d],    Δ[m] = (what was sent at m) − x[m mod F]

Δ is 0 within the symbol and its prefix, so only the window's two ends are touched.
After Kim and Stüber, "Residual ISI cancellation for OFDM with applications to HDTV broadcasting",
1998.
"""

import numpy as np

from ....common.arrays import Array
from ...format.resource_grid import ResourceGrid


def leakage(resources: ResourceGrid, delays: Array, taps: Array, sent: Array) -> Array:
    """Its spectra, (symbols, N). Symbol 0 is the preamble, which has more of itself before it.

    Args:
        resources: gives the bins and the prefix.
        delays: d, consecutive, from before the prefix to after it.
        taps: h, (symbols, delays).
        sent: X̄, (symbols, N).
    """
    size, prefix = resources.all_bins.size, resources.numerology.cp_len
    early, late = -delays[0], delays[-1] - prefix
    bodies = resources.all_bins.adjoint(sent) / size
    following = np.vstack([bodies[1:], np.zeros(size)])
    samples = np.zeros_like(bodies)
    for symbol, body in enumerate(bodies):
        after = following[symbol, size - prefix :][:early] - body[:early]
        samples[symbol, size - early :] = np.convolve(after, taps[symbol, :early])[:early]
        if symbol > 0:
            before = bodies[symbol - 1, size - late :] - body[size - prefix - late :][:late]
            samples[symbol, :late] = np.convolve(before, taps[symbol, -late:])[-late:]
    return resources.all_bins.transform(samples)
