"""What is said about a packet beside its payload."""

import math
from typing import Any

import numpy as np

from ...chain.constellation import Constellation
from ...chain.paths import find_paths
from ...common.arrays import Array, power
from ..format.frame import Frame
from ..format.header import Header
from .advice import fastest_mode
from .burst import Burst
from .decoder import Decoded
from .noise import noise_on_header, noise_under_motion
from .scatterers import Scatterers, find_scatterers

_MAX_PATHS = 8
_WEAKEST = 0.003
# Of a moving channel, so many symbols are looked at. The next packet may meet a deeper fade: 3 dB.
_SAMPLED, _FADE_MARGIN = 16, 2
# The header meets the error of the channel's estimate too, which the advice allows for already.
_USUAL_ON_HEADER = 1.3
# Motion too slow to be followed shows only above this SNR. Two measures of one noise differ by less
# than the factor.
_MOTION_SHOWS_DB, _SURE_EXCESS, _LEAST_NOISE = 20, 1.2, 1e-6


def report(frame: Frame, header: Header, burst: Burst, decoded: Decoded) -> dict[str, Any]:
    """The fields of a `vofdm.Packet`."""
    sizes, points = frame.numerology, decoded.points
    constellation = Constellation(header.modulation)
    errors = power(points - constellation.points[constellation.nearest(points)])
    if refit := burst.moving and decoded.refit:
        paths = find_scatterers(refit.grid, refit.gains)
        levels = power(refit.responses[1 :: len(burst.symbols) // _SAMPLED + 1]).sum(axis=1)
        ratios = levels / (refit.noise_var * _FADE_MARGIN)
        ratio = levels.mean() / refit.noise_var * sizes.symbol_size / sizes.fft_size
        snr_db = _without_motion(10 * math.log10(ratio + 1e-30), refit.noise_var, burst)
    else:
        paths = _still_paths(frame, burst.training.measured)
        snr_db = _without_motion(burst.snr_db, burst.training.noise_var, burst)
        noise_var = float(np.mean([symbol.noise_var for symbol in burst.symbols]))
        if (on_header := noise_on_header(frame, header, burst)) > _USUAL_ON_HEADER * noise_var:
            noise_var = on_header
        ratios = power(burst.symbols[-1].response[None]) / noise_var
    first = round(paths.delays[0]) if paths.delays.size else sizes.cp_len // 2
    best = fastest_mode(ratios, sizes.block_size)
    return {
        "payload": decoded.payload.data,
        "offset": burst.origin + first,
        "snr_db": snr_db,
        "cfo": burst.cfo,
        "delays": paths.delays - first,
        "gains": paths.gains * burst.gain,
        "dopplers": paths.shifts / sizes.symbol_samples,
        "evm": math.sqrt(errors.sum() / max(errors.size, 1)),
        "symbols": points,
        "sequence": header.sequence,
        "modulation": header.modulation,
        "code_rate": header.code_rate,
        "crc_ok": decoded.payload.good,
        "interference_db": burst.interference_db,
        "best_modulation": best[0],
        "best_code_rate": best[1],
    }


def _without_motion(snr_db: float, noise_var: float, burst: Burst) -> float:
    """An SNR, whose `noise_var` may hold what motion leaks between the bins."""
    if not burst.moving and snr_db < _MOTION_SHOWS_DB:
        return snr_db
    excess = noise_var / (noise_under_motion(burst) + _LEAST_NOISE)
    return snr_db + 10 * math.log10(excess) if excess > _SURE_EXCESS else snr_db


def _still_paths(frame: Frame, measured: Array) -> Scatterers:
    to_samples = frame.numerology.fft_size / frame.numerology.symbol_size
    delays, gains = find_paths(
        np.fft.ifftshift(measured),
        np.fft.ifftshift(power(frame.preamble)),
        _MAX_PATHS,
        frame.numerology.cp_len / to_samples,
        _WEAKEST,
    )
    return Scatterers(delays * to_samples, gains, np.zeros(delays.size))
