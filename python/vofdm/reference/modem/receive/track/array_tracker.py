"""Reads one burst on all the antennas that hear it. Each has a `Tracker` of its own."""

import math

import numpy as np

from ....common.arrays import Array, phasor, power
from ...format.resource_grid import RMS, ResourceGrid
from ..acquire import clock
from ..acquire.scanner import Acquisition
from ..clean.stream import Stream
from ..clean.whitening import FilteredStreams, order_of, whitening_filter
from .combining import as_one_antenna, noise_decorrelation
from .noise_checks import distortion, noise_under_motion
from .received_burst import Branch, ReceivedBurst
from .tracker import MIN_SNR_DB, Tracker

# A branch this far under the best is left out. It would add 0.1 dB, and take as much time.
_USELESS_DB = 16
# What a whitening filter must multiply the SNR by. Lower also filters for a moving channel's ICI.
_WORTH_FILTERING = 1.3
# The most that antennas add if they are copies of one. Higher also drops those that add a little.
_COPY = 1.2
# Noise this far over what motion leaves is mostly ICI. Lower keeps copies, which costs 0.3 dB.
_ICI = 1.5
# Distortion this far over a branch's noise takes its place. Lower would follow the scatter.
_DISTORTED = 2


class ArrayTracker:
    """With `taps`, its branches are the outputs of that whitening filter, and not the antennas."""

    def __init__(
        self,
        resources: ResourceGrid,
        streams: list[Stream],
        acquisitions: list[Acquisition],
        taps: Array | None,
    ) -> None:
        sizes = resources.numerology
        self.acquisitions, self.taps = acquisitions, taps
        self._sources = streams
        self._filtered = None
        if taps is not None:
            start, margin = acquisitions[0].start, clock.margin(sizes.fft_size)
            self._filtered = FilteredStreams(sizes, streams, taps, start - margin)
            self._filtered.fill(start + sizes.fft_size + margin)
            streams, acquisitions = self._filtered.streams, [acquisitions[0]] * len(taps)

        trackers = [Tracker(resources, *each) for each in zip(streams, acquisitions, strict=True)]
        distorted = [
            len(trackers) > 1 and _count_distortion(resources, each.branch) for each in trackers
        ]
        snrs_db = [each.branch.snr_db for each in trackers]
        order = sorted(range(len(trackers)), key=lambda index: -snrs_db[index])
        kept = [index for index in order if snrs_db[index] >= max(snrs_db) - _USELESS_DB]
        self._trackers = [trackers[index] for index in kept]
        branches = [each.branch for each in self._trackers]
        # That is measured on the empty bins, which know nothing of distortion.
        is_known = not any(distorted[index] for index in kept)
        decorrelation = noise_decorrelation(branches) if is_known else None
        self.burst = ReceivedBurst(branches, decorrelation, snrs_db, kept if taps is None else [])

    @property
    def due(self) -> int:
        return max(each.window.due for each in self._trackers)

    @property
    def end(self) -> int:
        return max(each.window.end for each in self._trackers)

    @property
    def has_samples(self) -> bool:
        return all(self.end <= stream.end for stream in self._sources)

    def wait_for_excision(self) -> bool:
        if self._filtered:
            return False
        waits = [each.window.wait_for_excision() for each in self._trackers]
        return any(waits)

    def assume_motion(self, moving: bool) -> None:
        for tracker in self._trackers:
            tracker.assume_motion(moving)

    def keep_only_best(self) -> None:
        """Before the first symbol."""
        del self._trackers[1:], self.burst.branches[1:], self.burst.antennas[1:]
        self.burst.decorrelation = None

    def read_symbol(self) -> None:
        if self._filtered:
            self._filtered.fill(self.end)
        for tracker in self._trackers:
            tracker.read_symbol()
        burst = self.burst
        # The preamble may have shown ICI, which the iterations cancel, or noise that has changed.
        if burst.decorrelation is not None and (
            burst.moving or burst.interfered_symbol() is not None
        ):
            burst.decorrelation = None
        latest = [branch.symbols[-1] for branch in burst.branches]
        burst.symbols.append(as_one_antenna(latest, burst.decorrelation))


def track_array(
    resources: ResourceGrid, streams: list[Stream], acquisitions: list[Acquisition]
) -> ArrayTracker | None:
    """Through a whitening filter if that is better. None if no channel explains the preamble."""
    best = ArrayTracker(resources, streams, acquisitions, None)
    if (
        len(streams) > 1
        and (taps := _filter_for_preamble(resources, streams, acquisitions[0])) is not None
    ):
        whitened = ArrayTracker(resources, streams, acquisitions, taps)
        if _total_snr(whitened.burst.branches) > _WORTH_FILTERING * _total_snr(best.burst.branches):
            whitened.burst.antenna_snrs_db = best.burst.antenna_snrs_db
            best = whitened
        elif _is_copy(resources, best.burst, whitened.burst):
            best.keep_only_best()
    return best if best.burst.best.snr_db > MIN_SNR_DB else None


def _count_distortion(resources: ResourceGrid, branch: Branch) -> bool:
    """So that no input outweighs a better one by seeming free of noise. Says whether it had any."""
    level, noise_var = distortion(resources, branch), branch.preamble.noise_var
    if not level > _DISTORTED * noise_var:
        return False
    branch.preamble = branch.preamble._replace(noise_var=level)
    branch.training = branch.training._replace(noise_var=level)
    branch.snr_db -= 10 * math.log10(level / noise_var)
    if power(branch.preamble.response).mean() < level:  # it repeats, but is no preamble
        branch.snr_db = min(branch.snr_db, 2 * MIN_SNR_DB)
    return True


def _filter_for_preamble(
    resources: ResourceGrid, streams: list[Stream], acquisition: Acquisition
) -> Array | None:
    """From y[n] − exp(j2π·ε·Q)·y[n − Q], in which the preamble cancels and the interferer stays."""
    sizes = resources.numerology
    samples = np.array([stream.take(acquisition.start, sizes.fft_size) for stream in streams])
    earlier = samples[:, : -sizes.period] * phasor(acquisition.cfo * sizes.period)
    return whitening_filter(samples[:, sizes.period :] - earlier, order_of(sizes))


def _is_copy(resources: ResourceGrid, raw: ReceivedBurst, whitened: ReceivedBurst) -> bool:
    """Whether the other antennas only repeat the best, with its noise. ICI would look the same."""
    # The filter gave 3·Q differences unit energy. An output far under that holds only rounding.
    least_gain = (12 * resources.numerology.period) ** -0.5 / RMS
    real = [each for each in whitened.branches if each.gain > least_gain]
    adds_nothing = _total_snr(real) < _COPY * _total_snr([raw.best])
    return adds_nothing and raw.best.preamble.noise_var < _ICI * noise_under_motion(raw.best)


def _total_snr(branches: list[Branch]) -> float:
    return math.fsum(10 ** (branch.snr_db / 10) for branch in branches)
