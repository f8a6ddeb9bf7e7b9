"""Tracks and decodes a burst again, from mended samples and under other assumptions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, power
from ...format.header import Header
from ...format.resource_grid import PREAMBLE_PERIODS, ResourceGrid
from ..clean.stream import Stream
from ..clean.whitening import order_of, whitening_filter
from ..decode.decoder import Decoded, Decoder
from ..track.array_tracker import ArrayTracker
from ..track.noise_checks import noise_on_header, noise_under_motion
from ..track.received_burst import Branch, ReceivedBurst
from .capture import Capture
from .slips import find_slips, mend, possible_counts
from .tones import steady_tones

# Noise this far over what slow motion leaves may be motion. Lower spends more on weak packets.
_UNEXPLAINED = 1.3


class _Attempt(NamedTuple):
    # (antennas, n)
    samples: Array
    # Those of a whitening filter, if any.
    taps: Array | None
    moving: bool


def recover(
    resources: ResourceGrid,
    decoder: Decoder,
    header: Header,
    failed: ReceivedBurst,
    capture: Capture,
) -> tuple[ReceivedBurst, Decoded] | None:
    """The first attempt whose CRC holds."""
    samples = capture.samples()
    samples = samples - samples.mean(axis=1, keepdims=True)
    tones = np.array([steady_tones(resources, row) for row in samples])
    for attempt in _attempts(resources, header, failed, samples - tones, capture):
        burst = _track(resources, capture, attempt, failed.num_symbols)
        decoded = decoder.decode_thoroughly(header, burst)
        if decoded.payload.crc_ok:
            burst.antenna_snrs_db = failed.antenna_snrs_db
            _count_as_interference(burst.best, power(tones).mean() / power(samples - tones).mean())
            return burst, decoded
    return None


def _attempts(
    resources: ResourceGrid, header: Header, failed: ReceivedBurst, samples: Array, capture: Capture
) -> Iterator[_Attempt]:
    """The likeliest first. A slip looks like motion, so it says nothing of the channel."""
    if (taps := _filter_for_new_interferer(resources, failed, samples)) is not None:
        yield _Attempt(samples, taps, moving=False)
    heard = samples[failed.antennas[0] if failed.antennas else 0]
    if slips := find_slips(resources, heard, failed.best, capture.acquisitions[0].drift):
        for count in possible_counts(resources, slips[0].dropped):
            assumed = [slips[0]._replace(dropped=count), *slips[1:]]
            mended = np.array([mend(row, assumed, failed.best.cfo) for row in samples])
            yield _Attempt(mended, capture.taps, moving=True)
    yield _Attempt(samples, capture.taps, failed.moving)
    if failed.moving or _may_move_slowly(resources, header, failed.best):
        yield _Attempt(samples, capture.taps, not failed.moving)


def _filter_for_new_interferer(
    resources: ResourceGrid, burst: ReceivedBurst, samples: Array
) -> Array | None:
    """From the symbol in which it is strongest."""
    if len(samples) == 1 or (symbol := burst.interfered_symbol()) is None:
        return None
    sizes = resources.numerology
    end = PREAMBLE_PERIODS * sizes.period + (symbol + 1) * sizes.symbol_samples
    return whitening_filter(samples[:, :end][:, -sizes.fft_size :], order_of(sizes))


def _may_move_slowly(resources: ResourceGrid, header: Header, branch: Branch) -> bool:
    on_pilots = np.mean([symbol.noise_var for symbol in branch.symbols])
    noise_var = max(float(on_pilots), noise_on_header(resources, header, branch))
    return noise_var > _UNEXPLAINED * noise_under_motion(branch)


def _track(
    resources: ResourceGrid, capture: Capture, attempt: _Attempt, num_symbols: int
) -> ReceivedBurst:
    sizes = resources.numerology
    replays = [
        Stream(sizes.fft_size, 2 * sizes.symbol_samples, capture.first) for _ in attempt.samples
    ]

    def feed_past(position: int) -> None:
        for replay, samples in zip(replays, attempt.samples, strict=True):
            while replay.end < position + replay.frame_size:
                rest = samples[replay.received - capture.first :]
                replay.feed(rest if rest.size else np.zeros(sizes.period, complex))

    feed_past(capture.acquisitions[0].start + sizes.fft_size)
    tracker = ArrayTracker(resources, replays, capture.acquisitions, attempt.taps)
    tracker.assume_motion(attempt.moving)
    while tracker.burst.num_symbols < num_symbols:
        feed_past(tracker.due)
        tracker.read_symbol()
    return tracker.burst


def _count_as_interference(branch: Branch, share: float) -> None:
    if share > 0:
        branch.interference_db = 10 * np.log10(10 ** (branch.interference_db / 10) + share)
