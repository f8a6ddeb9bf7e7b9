"""Tracks a burst again, from mended samples and under other assumptions."""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import PREAMBLE_PERIODS, ResourceGrid
from ..clean.stream import Stream
from ..clean.whitening import order_of, whitening_filter
from ..track.array_tracker import ArrayTracker
from ..track.received_burst import Branch, ReceivedBurst
from .capture import Capture
from .slips import find_slips, mend, possible_counts
from .tones import steady_tones


class Recovery:
    """Each method gives the burst as it is tracked anew, from its samples without DC and tones."""

    def __init__(self, resources: ResourceGrid, failed: ReceivedBurst, capture: Capture) -> None:
        self._resources, self._failed, self._capture = resources, failed, capture
        samples = capture.samples()
        samples = samples - samples.mean(axis=1, keepdims=True)
        tones = np.array([steady_tones(resources, row) for row in samples])
        self._samples = samples - tones
        self._tone_power = power(tones).mean()

    def assuming(self, *, moving: bool) -> ReceivedBurst:
        return self._track(self._samples, self._capture.taps, moving)

    def without_new_interferer(self) -> Iterator[ReceivedBurst]:
        """If there is one: through a filter from the symbol in which it is strongest."""
        if len(self._samples) == 1 or (symbol := self._failed.interfered_symbol()) is None:
            return
        sizes = self._resources.numerology
        end = PREAMBLE_PERIODS * sizes.period + (symbol + 1) * sizes.symbol_samples
        taps = whitening_filter(self._samples[:, :end][:, -sizes.fft_size :], order_of(sizes))
        if taps is not None:
            yield self._track(self._samples, taps, moving=False)

    def without_slips(self) -> Iterator[ReceivedBurst]:
        """If there are any: one for each count that the first may have dropped."""
        failed, drift = self._failed, self._capture.acquisitions[0].drift
        heard = self._samples[failed.antennas[0] if failed.antennas else 0]
        if slips := find_slips(self._resources, heard, failed.best, drift):
            for count in possible_counts(self._resources, slips[0].dropped):
                assumed = [slips[0]._replace(dropped=count), *slips[1:]]
                mended = np.array([mend(row, assumed, failed.best.cfo) for row in self._samples])
                # A slip looks like motion, so it says nothing of the channel.
                yield self._track(mended, self._capture.taps, moving=True)

    def _track(self, samples: Array, taps: Array | None, moving: bool) -> ReceivedBurst:
        """`samples` is (antennas, n), and `taps` are those of a whitening filter."""
        sizes, capture = self._resources.numerology, self._capture
        replays = [Stream(sizes.fft_size, 2 * sizes.symbol_samples, capture.first) for _ in samples]

        def feed_past(position: int) -> None:
            for replay, row in zip(replays, samples, strict=True):
                while replay.end < position + replay.frame_size:
                    rest = row[replay.received - capture.first :]
                    replay.feed(rest if rest.size else np.zeros(sizes.period, complex))

        feed_past(capture.acquisitions[0].start + sizes.fft_size)
        tracker = ArrayTracker(self._resources, replays, capture.acquisitions, taps)
        tracker.assume_motion(moving)
        while tracker.burst.num_symbols < self._failed.num_symbols:
            feed_past(tracker.due)
            tracker.read_symbol()
        tracker.burst.antenna_snrs_db = self._failed.antenna_snrs_db
        self._count_tones_as_interference(tracker.burst.best)
        return tracker.burst

    def _count_tones_as_interference(self, branch: Branch) -> None:
        if self._tone_power > 0:
            share = self._tone_power / power(self._samples).mean()
            branch.interference_db = 10 * np.log10(10 ** (branch.interference_db / 10) + share)
