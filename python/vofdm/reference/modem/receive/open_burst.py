"""A burst whose samples are still arriving."""

from dataclasses import dataclass

import numpy as np

from ..format.header import Header
from ..format.resource_grid import ResourceGrid
from .clean.stream import Stream
from .clean.whitening import order_of, whitening_filter
from .recover.capture import Capture
from .track.array_tracker import ArrayTracker
from .track.tracker import MIN_SNR_DB

# Below this SNR, a preamble may have faded while it lasted. Higher tries more headers in vain.
_FADING_SNR_DB = 8


@dataclass(eq=False)
class OpenBurst:
    tracker: ArrayTracker
    capture: Capture
    # In symbols. Until there is a header, as many as one may take.
    length: int
    # Another reading of a preamble that is open already.
    is_alternative: bool
    header: Header | None = None

    @property
    def is_complete(self) -> bool:
        return self.tracker.burst.num_symbols >= self.length

    def last_due(self, symbol_samples: int) -> int:
        """The position at which its last symbol is read, or without a header its next."""
        later = self.length - self.tracker.burst.num_symbols - 1 if self.header else 0
        return self.tracker.due + later * symbol_samples

    def read_symbol(self) -> None:
        self.capture.extend(self.tracker.end)
        self.tracker.read_symbol()

    def alternatives(self, resources: ResourceGrid, streams: list[Stream]) -> list[ArrayTracker]:
        """Other ways to read it, if its first symbol has just failed to give a header."""
        burst, sizes = self.tracker.burst, resources.numerology
        if burst.num_symbols != 1 or self.header or self.is_alternative:
            return []
        found = []
        if burst.best.snr_db < _FADING_SNR_DB:  # a fade moves the search's peak
            for shift in (-sizes.period, sizes.period):
                moved = [
                    each._replace(start=each.start + shift) for each in self.tracker.acquisitions
                ]
                found.append(ArrayTracker(resources, streams, moved, self.tracker.taps))
                found[-1].assume_motion(True)
        if len(streams) > 1 and burst.interfered_symbol() is not None:
            latest = np.array(
                [each.take(self.capture.end - sizes.fft_size, sizes.fft_size) for each in streams]
            )
            if (taps := whitening_filter(latest, order_of(sizes))) is not None:
                found.append(ArrayTracker(resources, streams, self.tracker.acquisitions, taps))
                found[-1].burst.antenna_snrs_db = burst.antenna_snrs_db
        return [each for each in found if each.burst.best.snr_db > MIN_SNR_DB]
