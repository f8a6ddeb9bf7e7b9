"""Puts together what is said about a packet beside its payload."""

import math
from typing import Any, NamedTuple

import numpy as np

from ....chain.constellation import Constellation
from ....common.arrays import Array, power
from ...format.header import Header
from ...format.layout import code_rate_of
from ...format.resource_grid import ResourceGrid
from ..decode.decoder import Decoded
from ..reestimate.channel_estimator import DataAidedEstimator
from ..track.combining import as_one_antenna
from ..track.noise_checks import noise_on_header, noise_under_motion
from ..track.received_burst import Branch, ReceivedBurst
from .advice import effective_snr, fastest_mode
from .paths import moving_paths, still_paths

# Symbols of a moving channel that the advice is drawn from. More are steadier, and slower.
_SAMPLED_SYMBOLS = 16
# A still channel drifts too, so one in so many symbols is taken, from the last back.
_STILL_STRIDE = 8
# For a deeper fade in the next packet, 3 dB. More advises slower and safer modes.
_FADE_MARGIN = 2
# The header's noise counts above this ratio. Less would count the channel estimate's error twice.
_HEADER_EXCESS = 1.3
# Below this SNR, motion too slow to be followed hides in the noise, and is not worth an FFT.
_MOTION_SHOWS_DB = 20
# Two measures of one noise differ by less than this. Less would report their scatter.
_MOTION_EXCESS = 1.2
# What an antenna that hears nothing reports.
_LEAST_SNR_DB = -30


class _Link(NamedTuple):
    """Of one branch."""

    snr_db: float
    # What the next packet can count on, in each bin: (some symbols, N).
    snrs: Array


def report(
    resources: ResourceGrid, header: Header, burst: ReceivedBurst, decoded: Decoded
) -> dict[str, Any]:
    """The fields of a `vofdm.Packet`. The paths are those of the best branch."""
    sizes, best = resources.numerology, burst.best
    links = [
        _moving_link(resources, branch, decoded.estimators[index])
        if branch.moving and decoded.estimators
        else _still_link(resources, header, branch)
        for index, branch in enumerate(burst.branches)
    ]
    if best.moving and decoded.estimators:
        paths = moving_paths(decoded.estimators[0].grid, decoded.estimators[0].gains)
    else:
        paths = still_paths(resources, best.training.least_squares)
    first_delay = round(paths.delays[0]) if paths.delays.size else sizes.cp_len // 2

    gain = _gain_from_correlation(burst)
    snr = gain * sum(10 ** (link.snr_db / 10) for link in links)
    longest = max(len(link.snrs) for link in links)
    snrs = gain * np.sum([np.resize(link.snrs, (longest, sizes.symbol_size)) for link in links], 0)
    best_modulation, best_code_rate = fastest_mode(snrs, sizes.block_size)
    margin = _FADE_MARGIN if best.moving and decoded.estimators else 1
    antenna_snrs_db = np.array(burst.antenna_snrs_db)
    for antenna, link in zip(burst.antennas, links, strict=False):
        antenna_snrs_db[antenna] = link.snr_db
    return {
        "payload": decoded.payload.data,
        "offset": best.origin + first_delay,
        "snr_db": 10 * math.log10(snr),
        "cfo": best.cfo,
        "delays": paths.delays - first_delay,
        "gains": paths.gains * best.gain,
        "dopplers": paths.shifts / sizes.symbol_samples,
        "evm": _evm(decoded.points, Constellation(header.modulation)),
        "symbols": decoded.points,
        "sequence": header.sequence,
        "modulation": header.modulation,
        "code_rate": code_rate_of(resources, header),
        "crc_ok": decoded.payload.crc_ok,
        "interference_db": best.interference_db,
        "best_modulation": best_modulation,
        "best_code_rate": best_code_rate,
        "antenna_snrs_db": np.maximum(antenna_snrs_db, _LEAST_SNR_DB),
        "effective_snr_db": 10 * math.log10(margin * effective_snr(snrs) + 1e-30),
    }


def _gain_from_correlation(burst: ReceivedBurst) -> float:
    """The combined SNR over the sum of the branches': 1/2 for two that hear the same noise."""
    if burst.decorrelation is None:
        return 1.0
    preambles = [branch.preamble for branch in burst.branches]
    true, summed = (
        as_one_antenna(preambles, each).response for each in (burst.decorrelation, None)
    )
    return power(true).sum() / power(summed).sum()


def _still_link(resources: ResourceGrid, header: Header, branch: Branch) -> _Link:
    noise_var = float(np.mean([symbol.noise_var for symbol in branch.symbols]))
    header_noise = noise_on_header(resources, header, branch)
    if header_noise > _HEADER_EXCESS * noise_var:
        noise_var = header_noise
    return _Link(
        _snr_without_ici(branch.snr_db, branch.training.noise_var, branch),
        power(np.array([each.response for each in branch.symbols[::-_STILL_STRIDE]])) / noise_var,
    )


def _moving_link(resources: ResourceGrid, branch: Branch, estimator: DataAidedEstimator) -> _Link:
    sizes, stride = resources.numerology, len(branch.symbols) // _SAMPLED_SYMBOLS + 1
    snrs = power(estimator.responses[1::stride]).sum(axis=1) / estimator.noise_var
    snr_db = 10 * math.log10(snrs.mean() * sizes.symbol_size / sizes.fft_size + 1e-30)
    return _Link(_snr_without_ici(snr_db, estimator.noise_var, branch), snrs / _FADE_MARGIN)


def _snr_without_ici(snr_db: float, noise_var: float, branch: Branch) -> float:
    """For an SNR whose `noise_var` may hold what motion leaks between the bins."""
    if not branch.moving and snr_db < _MOTION_SHOWS_DB:
        return snr_db
    excess = noise_var / (noise_under_motion(branch) + 1e-6)
    return snr_db + 10 * math.log10(excess) if excess > _MOTION_EXCESS else snr_db


def _evm(points: Array, constellation: Constellation) -> float:
    """The RMS distance to the nearest points."""
    errors = power(points - constellation.points[constellation.nearest(points)])
    return math.sqrt(errors.sum() / max(errors.size, 1))
