"""Lowers a burst's peaks, and raises it to full scale: iterative peak cancellation.

    x ← x − μ·F·mean_d(D_dᵀ·excess(D_d·x)),    excess(y) = y·max(1 − A/|y|, 0)

D_d interpolates d of a sample on, since peaks lie between the samples too, and the low-pass F keeps
what is taken away out of the neighbouring channels. Within the band it is noise to the receiver,
so the limit A rises with the bits that a point carries. Just past the last bin it does no harm, so
F favours that strip.
"""

import numpy as np

from ...chain.constellation import BITS_PER_POINT
from ...common.arrays import Array, power
from ..format.header import Header
from ..format.layout import link_points, num_symbols
from ..format.modes import CODE_RATES
from ..format.resource_grid import ResourceGrid

# A over the RMS, in dB, for 0, 1, 2… bits a point. Each was measured to reach furthest.
_LIMITS_DB = (-0.5, 1.5, 3.2, 4.5, 5.5, 6.3, 7.0, 7.8, 8.8, 9.8, 11.0, 12.0)
# Air format 1 needs the SNR of so many more bits: with its code, and without.
_CONVOLUTIONAL_BITS, _UNCODED_BITS = 1.5, 5
# μ of each round. They take turns on d = 0 and 1/2, and on ±1/4. More rounds add little.
_STEPS = (1.5, 2.0, 2.4, 2.6)
# The strip, in parts of the sample rate. A wider one would spill past 0.44.
_STRIP = (0.405, 0.425)
# F's gain there, for each bit a point, and at most. More would spill where much is cancelled.
_FAVOUR_A_BIT, _MOST_FAVOUR = 1.5, 8
# Taps on each side, of F and of D. More are sharper, and slower.
_FILTER_REACH, _DELAY_REACH = 47, 8
# Their windows are (1 − p)·cos²(πt/2) + p for t from −1 to 1. A lower p has a wider edge.
_PEDESTAL = 0.16
# The burst's own filter has this power of the cosine. With less, its ripple would be late echoes.
_SMOOTH = 3
# Samples over which a burst starts and ends. More narrow its spectrum, but cut its last symbol.
_RAMP = 16
# The burst is added backwards at this gain, as noise. A receiver measures noise in the preamble,
# where the filter's errors repeat and do not show. Less lets it trust a strong signal too far.
_DITHER = 0.004
# Four points to a sample miss a peak by less than this.
_FULL_SCALE = 0.98


def bits_at_stake(resources: ResourceGrid, header: Header) -> float:
    """The bits a point that an LDPC code would carry at the SNR that this packet needs."""
    if header.version == 1:
        more = _UNCODED_BITS if header.code_rate == "none" else _CONVOLUTIONAL_BITS
        return float(BITS_PER_POINT[header.modulation] * CODE_RATES[header.code_rate]) + more
    points = link_points(resources, header.level, num_symbols(resources, header))
    return header.message_bits / points


def at_full_power(burst: Array, bits: float) -> Array:
    """(n,) to (n,), with an envelope that reaches 1, for points that carry so many `bits`."""
    limit_db = np.interp(bits, range(len(_LIMITS_DB)), _LIMITS_DB)
    limit = np.sqrt(power(burst).mean()) * 10 ** (limit_db / 20)
    inner, outer = (_taps(edge, _FILTER_REACH) for edge in _STRIP)
    favour = min(max(_FAVOUR_A_BIT * bits, 1), _MOST_FAVOUR)
    low_pass = inner + favour * (outer - inner)
    low_pass *= outer.max() / low_pass.max()
    dithered = burst + _DITHER * burst[::-1]
    samples = _filtered(dithered * _ramps(burst.size), _taps(_STRIP[1], _FILTER_REACH, smooth=True))
    for index, step in enumerate(_STEPS):
        offsets = (-0.25, 0.25) if index % 2 else (0, 0.5)
        peaks = [_shifted(_excess(_shifted(samples, d), limit), -d) for d in offsets]
        samples = samples - step * _filtered(np.mean(peaks, axis=0), low_pass)
    peak = max(abs(_shifted(samples, d)).max() for d in (-0.25, 0, 0.25, 0.5))
    return (samples * (_FULL_SCALE / peak)).astype(np.complex64)


def _excess(samples: Array, limit: float) -> Array:
    return samples * (1 - limit / np.maximum(abs(samples), limit))


def _ramps(size: int) -> Array:
    from_an_end = np.minimum(np.arange(size), np.arange(size)[::-1])
    return np.sin(np.pi / 2 * np.minimum((from_an_end + 1) / (_RAMP + 1), 1)) ** 2


def _shifted(samples: Array, offset: float) -> Array:
    return _filtered(samples, _taps(0.5, _DELAY_REACH, offset)) if offset else samples


def _taps(edge: float, reach: int, offset: float = 0, smooth: bool = False) -> Array:
    """A windowed sinc that passes up to `edge`, and reads `offset` samples on."""
    distance = np.arange(-reach, reach + 1) + offset
    cosine = abs(np.cos(np.pi / 2 * distance / reach))
    window = cosine**_SMOOTH if smooth else _PEDESTAL + (1 - _PEDESTAL) * cosine**2
    return 2 * edge * np.sinc(2 * edge * distance) * window * (abs(distance) <= reach)


def _filtered(samples: Array, taps: Array) -> Array:
    return np.convolve(samples, taps)[taps.size // 2 :][: samples.size]
