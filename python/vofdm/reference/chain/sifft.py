"""The large entries of an inverse FFT: Algorithm 1, Algorithm 2, or a dense transform.

H[k] = Σ_i g_i·exp(−j2π·k·d_i/n) has K ≪ n terms. `hashing` parts them into B ≈ 4K bins, from
O(B) samples of H. Reading a samples further on multiplies a tap's bin by exp(−j2π·a·d/n), so the
phase between two hashings gives its delay. Taps that share a bin are parted in a later round.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ..common.arrays import Array, phasor, power
from .hashing import Box, FlatWindow, Hasher, Permutation, Round
from .tap_picking import ROUNDING, pick_taps

# With B hash bins, the algorithms read only part of H from n = 256 B. They are measured to be
# faster than the dense IFFT from about n = 1024 B.
_FITS_FROM = 256
_PAYS_FROM = 1024
# Before a method's name: run it at any size.
FORCE = "force-"
# Rounds of Algorithm 1. More outlast more collisions, before it gives up for Algorithm 2.
_EXACT_ROUNDS = 16
# The bins of Algorithm 1 from which it pays to decimate first; and that step's bins, over those.
_DECIMATES_FROM, _DECIMATION_GROWTH = 64, 2
# Rounds of Algorithm 2. More outlast more collisions.
_APPROX_ROUNDS = 10
# Its bins when no tap stands clear, over the first round's. More find weaker taps, and read more.
_GROWTHS = (1, 2, 4)
# A bin's power over the median, from which it stands clear. Lower takes fewer bins, and errs more.
_CLEAR = 16
# The weakest tap over the least that is kept, for the search to end. More searches longer.
_SURE = 4
# Parts that each step splits a range of delays into. More need fewer hashings, but a higher SNR.
_REGIONS = 3
# The best parts that are kept. More survive a wrong vote, and take longer.
_BEAM = 4
# Hashings for each gain. More outvote more collisions, and read more of H.
_MEDIAN_OF = 3
# The least that is read for the final fit. The gains' error falls as their number rises.
_SAMPLES_PER_TAP = 384
# Those are read with so many strides. With fewer, some far delays look alike to the fit.
_RUNS = 5


class SparseTaps(NamedTuple):
    delays: Array
    gains: Array
    method: str
    samples_read: int


class Located(NamedTuple):
    delays: list[int]
    # The first of the hashings that they were found in.
    permutation: Permutation
    bins: Array


def sifft_method(size: int, max_taps: int, method: str) -> str:
    """What runs when `method` is asked for."""
    bins = bin_count(max_taps)
    if method.startswith(FORCE):
        return method.removeprefix(FORCE)
    shortest = (_PAYS_FROM if method == "auto" else _FITS_FROM) * bins
    if size < shortest or max_taps > limits.MAX_SIFFT_TAPS:
        return "dense"
    return "approx" if method == "auto" else method


def sparse_ifft(response: Any, max_taps: int, method: str, seed: int) -> SparseTaps:
    """At most `max_taps` taps, by rising delay."""
    size = len(response)
    if sifft_method(size, max_taps, method) == "dense":
        taps = np.fft.ifft(np.asarray(response, complex))
        delays = pick_taps(taps, max_taps, size)
        return SparseTaps(delays, taps[delays], "dense", size)
    return hashed_taps(Hasher(response, seed), max_taps, method)


def hashed_taps(hasher: Hasher, max_taps: int, method: str) -> SparseTaps:
    """By the `method` asked for, if that is not "dense". Noise sends "exact" on to "approx"."""
    as_printed, method = method.startswith(FORCE), sifft_method(hasher.size, max_taps, method)
    if method == "approx" or not _exactly_sparse(hasher, max_taps, as_printed):
        method = "approx"
        _approximately_sparse(hasher, max_taps)
    delays = np.sort(np.array(strongest(hasher.taps, max_taps), int))
    gains = np.array([hasher.taps[delay] for delay in delays], complex)
    return SparseTaps(delays, gains, method, hasher.samples_read)


def with_collisions(hasher: Hasher) -> list[Round]:
    """Its rounds. Algorithm 2 sees no collisions, so those are where the taps that it found met."""
    rounds, missing = [], set(hasher.taps)
    for each in hasher.rounds:
        if each.method == "approx":
            places = np.rint(each.places(np.array(sorted(missing), int), hasher.size)).astype(int)
            shared = np.flatnonzero(np.bincount(places % each.bins.size) > 1)
            each, missing = each._replace(collisions=shared), missing - set(each.found)
        rounds.append(each)
    return rounds


def bin_count(max_taps: int) -> int:
    """B, the fewest bins that so many taps are hashed into."""
    return max(16, 1 << int(4 * max_taps - 1).bit_length())


def strongest(taps: dict[int, complex], count: int) -> list[int]:
    return sorted(taps, key=lambda delay: -abs(taps[delay]))[:count]


def _peaks(level: Array, floor: float) -> Array:
    """Bins above the floor and their neighbours, since a tap spills into the next bin."""
    return np.flatnonzero(
        (level > floor) & (level >= np.roll(level, 1)) & (level > np.roll(level, -1))
    )


def _exactly_sparse(hasher: Hasher, max_taps: int, as_printed: bool) -> bool:
    """Algorithm 1. Says whether the taps found leave nothing over."""
    most = count = bin_count(max_taps)
    plain = _DECIMATION_GROWTH * most
    decimates = not as_printed and most >= _DECIMATES_FROM and hasher.size % plain == 0
    for index in range(_EXACT_ROUNDS):
        if decimates and index == 0:
            window: FlatWindow = Box(plain)
            permutation = Permutation(hasher.size // plain, 0)
        else:
            window, permutation = FlatWindow(count, is_exact=True), hasher.permutation()
        bins = hasher.hash(window, permutation, 0)
        floor = ROUNDING * hasher.mean_power()
        # Taps can cancel in a bin of the decimation, so only a random hashing may end the search.
        if power(bins).max() <= floor and not isinstance(window, Box):
            return True
        if count == most and not power(bins).min() <= 1e4 * floor:
            return False  # No bin is empty: this is noise.
        _read_lone_taps(hasher, window, permutation, bins, floor)
        # Fewer taps are left, and need fewer bins; unless that has just failed.
        last = hasher.rounds[-1]
        count = min(bin_count(2 * last.collisions.size) if last.found.size else 2 * count, most)
    return False


def _read_lone_taps(
    hasher: Hasher, window: FlatWindow, permutation: Permutation, bins: Array, floor: float
) -> None:
    """Add the tap of each of the `bins` that holds just one, to those of the hasher."""
    size = hasher.size
    # Offset 1 gives the delay, the next mends its rounding, the last shows collisions.
    offsets = (1, math.isqrt(size), hasher.random.below(size))
    step, leap, check = (hasher.hash(window, permutation, offset) for offset in offsets)
    known, collisions = set(hasher.taps), []
    is_plain = isinstance(window, Box)
    for j in np.flatnonzero(power(bins) > floor) if is_plain else _peaks(power(bins), floor):
        rough = -np.angle(step[j] / bins[j]) / (2 * np.pi) * size
        slip = np.angle(leap[j] / bins[j] * phasor(offsets[1] * rough / size))
        delay = round(rough - slip / (2 * np.pi) * size / offsets[1]) % size
        off_centre = math.remainder(hasher.position(window, permutation, delay) - j, bins.size)
        error = abs(check[j] - bins[j] * hasher.phase_factor(offsets[2], delay)) ** 2
        if abs(off_centre) < 0.75 and error < 1e-8 * abs(bins[j]) ** 2 + floor:
            gain = hasher.taps.pop(delay, 0) + bins[j] / window.gain(off_centre)
            if abs(gain) ** 2 > floor:
                hasher.taps[delay] = gain
        else:
            collisions.append(j)
    found = _added(hasher, known)
    method = "decimation" if is_plain else "exact"
    hasher.rounds.append(Round(method, permutation, bins, np.array(collisions, int), found))


def _added(hasher: Hasher, known: set[int]) -> Array:
    return np.array(sorted(set(hasher.taps) - known), int)


def _approximately_sparse(hasher: Hasher, max_taps: int) -> None:
    """Algorithm 2, with a least-squares fit to the samples read after each round."""
    hasher.taps = {}
    first, least, growths = bin_count(max_taps), 0.0, list(_GROWTHS)
    for index in range(_APPROX_ROUNDS):
        count = _next_bins(hasher, max_taps, least, growths) if index else first
        if not count:
            break
        window = FlatWindow(count, is_exact=False)
        wanted = 2 * max(max_taps - len(hasher.taps), 1) + 2
        known, located = set(hasher.taps), coordinates(hasher, window, wanted)
        for delay, gain in _values(hasher, window, located.delays).items():
            hasher.taps.setdefault(delay, gain)
        least = _drop_noise(hasher)
        # It does not see collisions. A trace fills them in, once all the taps are known.
        unseen, found = np.zeros(0, int), _added(hasher, known)
        hasher.rounds.append(Round("approx", located.permutation, located.bins, unseen, found))
    # The error falls as K over the samples read.
    missing = _SAMPLES_PER_TAP * len(hasher.taps) - hasher.samples_read
    if missing > 0:
        for _ in range(_RUNS):
            hasher.read(*hasher.permutation(), math.ceil(missing / _RUNS))
        _drop_noise(hasher)


def _next_bins(hasher: Hasher, max_taps: int, least: float, growths: list[int]) -> int:
    """Those of the next round, or 0 for none, from one hashing of what is left.

    Taps that only collided stand clear in it, and a few bins part them. Weak ones need more.
    """
    first = bin_count(max_taps)
    level = power(hasher.hash(FlatWindow(first, is_exact=False), hasher.permutation(), 0))
    floor = max(_CLEAR * np.sort(level)[first // 2], ROUNDING * hasher.mean_power())
    if len(hasher.taps) >= max_taps:
        weakest = hasher.taps[strongest(hasher.taps, max_taps)[-1]]
        # A wrong delay takes a little of the tap beside it, and so shows as a very weak one.
        is_sure = abs(weakest) ** 2 > _SURE * least
        if level.max() < max(abs(0.4 * weakest) ** 2, floor * is_sure):
            return 0
    clear, count = level[_peaks(level, floor)], first
    if not clear.size:
        return first * growths.pop(0) if growths else 0
    while count > bin_count(2 * clear.size) and clear.min() * count / 2 > floor * first / 4:
        count //= 2
    return count


def _drop_noise(hasher: Hasher) -> float:
    """Refit, and return the least power that a tap must have."""
    noise = hasher.refit() / min(hasher.samples_read, hasher.size)
    floor = max((math.log(hasher.size) + 8) * noise, ROUNDING * hasher.mean_power())
    hasher.taps = {delay: gain for delay, gain in hasher.taps.items() if abs(gain) ** 2 > floor}
    return floor


def coordinates(hasher: Hasher, window: FlatWindow, wanted: int) -> Located:
    """Coordinate: the likely delay in each of the fullest bins.

    Each hashing lies further from the first, so its phase tells finer positions apart.
    """
    size = hasher.size
    permutation = hasher.permutation()
    start = hasher.random.below(size)
    lags = [0]
    reach = window.bins / 2
    while lags[-1] < size / 4:
        lags.append(min(int(reach * (1 + hasher.random.uniform(1)[0] / 4)), size // 2))
        reach *= _REGIONS
    bins = np.array(
        [hasher.hash(window, permutation, start + lag * permutation.stride) for lag in lags]
    )
    level = power(bins).mean(axis=0)
    peaks = _peaks(
        level, max(1.5 * np.sort(level)[level.size // 2], ROUNDING * hasher.mean_power())
    )
    inverse = pow(permutation.stride, -1, size)
    delays = [
        _narrow(bins[:, j], np.array(lags), int(j), window.bins, permutation, size) * inverse % size
        for j in peaks[np.argsort(-level[peaks])[:wanted]]
    ]
    return Located(delays, permutation, bins[0])


def _narrow(
    values: Array, lags: Array, bin_index: int, bins: int, permutation: Permutation, size: int
) -> int:
    """Range: split the best regions of a bin, and let the hashings vote. Returns σd.

    A vote is a phase, added coherently, which finds weaker taps than counting does.
    """
    width = 1.5 * size / bins
    centres = np.array([bin_index * size // bins + permutation.shift])
    parts = np.arange(_REGIONS) - _REGIONS // 2
    while width > 1:
        width /= _REGIONS
        centres = (centres[:, None] + parts * math.ceil(width)).ravel()
        sharp = (lags * width <= 0.5 * size) | (width <= 1)
        votes = power(phasor(np.outer(centres, lags[sharp]) % size / size) @ values[sharp])
        centres = centres[np.argsort(-votes, kind="stable")[:_BEAM]]
    return int(centres[0])


def _values(hasher: Hasher, window: FlatWindow, delays: list[int]) -> dict[int, complex]:
    """Value: the median over fresh hashings, which outvotes a collision.

    A delay that was located wrongly finds only noise in its bins, and is left out.
    """
    if not delays:
        return {}
    seen = np.empty((_MEDIAN_OF, len(delays)), complex)
    noise = 0.0
    for row in seen:
        permutation, offset = hasher.permutation(), hasher.random.below(hasher.size)
        bins = hasher.hash(window, permutation, offset)
        noise += np.sort(power(bins))[bins.size // 2] / _MEDIAN_OF
        for i, delay in enumerate(delays):
            position = hasher.position(window, permutation, delay)
            gain = window.gain(position - round(position)) * hasher.phase_factor(offset, delay)
            row[i] = bins[round(position) % bins.size] / gain
    medians = np.median(seen.real, axis=0) + 1j * np.median(seen.imag, axis=0)
    return {d: gain for d, gain in zip(delays, medians, strict=True) if abs(gain) ** 2 > noise}
