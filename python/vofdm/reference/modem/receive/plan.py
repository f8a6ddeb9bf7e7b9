"""Which attempts a payload gets, and in what order. The first whose CRC holds ends them."""

from collections.abc import Iterator

from ...chain.constellation import BITS_PER_POINT
from ..format.header import Header, HeaderFormat
from ..format.resource_grid import ResourceGrid
from .decode.attempt import Attempt, Means
from .decode.budget import MAX_ITERATIONS
from .decode.decoder import Decoded, Decoder
from .recover.capture import Capture
from .recover.recovery import Recovery
from .recover.suspicion import may_move_slowly, shows_fault
from .reestimate.model import full_model, plain_model
from .track.received_burst import ReceivedBurst

# Viterbi's decoder feeds nothing back, so more would only take time.
_FORMAT_1_ITERATIONS, _FORMAT_1_RETRIES = 5, 10
# More recover slightly more packets, and prolong each failure.
_THOROUGH_ITERATIONS = 24
# As in `Attempt`.
_DAMPING, _THOROUGH_DAMPING = 0.7, 0.5
_PATIENCE, _THOROUGH_PATIENCE = 2, 4

# A station's frame on a still channel, for 2, 4, 6 and 8 bits a point. The sender settles at the
# rate that these just decode. More would carry about 2% more, in much more time.
_LINK_ITERATIONS = (12, 8, 7, 6)
# Such a frame is long, so its priors need no damping, and its channel few fits.
_LINK_DAMPING, _LINK_REFIT_EVERY = 1, 2

_THOROUGH = Attempt(
    Means.TURBO, _THOROUGH_ITERATIONS, False, full_model, _THOROUGH_DAMPING, _THOROUGH_PATIENCE
)


def attempts(
    resources: ResourceGrid,
    header: Header,
    burst: ReceivedBurst,
    capture: Capture | None,
    iterations: int,
    is_iterative: bool,
) -> Iterator[tuple[ReceivedBurst, Attempt]]:
    """The cheapest first, and then the likeliest.

    Args:
        capture: the burst's samples, or None if it was cut short.
        iterations: what the budget allows now.
        is_iterative: false if the user chose a detector that takes no feedback.
    """

    def quick(means: Means, count: int) -> Attempt:
        return Attempt(means, count, not burst.moving, plain_model, _DAMPING, _PATIENCE)

    if header.format is HeaderFormat.LINK:
        # More parity is its second attempt, so slow motion has to be found in the first.
        for branch in burst.branches:
            branch.moving = branch.moving or branch.has_drifted
        attempt = quick(Means.HARQ, iterations)
        if not burst.moving:
            most = _LINK_ITERATIONS[(BITS_PER_POINT[header.modulation] - 1) // 2]
            attempt = attempt._replace(
                iterations=min(iterations, most),
                damping=_LINK_DAMPING,
                refit_every=_LINK_REFIT_EVERY,
            )
        yield burst, attempt
        return
    if not is_iterative:
        yield burst, Attempt(Means.DETECTORS, iterations)
        return

    if header.format is HeaderFormat.LDPC:
        yield burst, quick(Means.TURBO, iterations)._replace(gives_up=not burst.moving)
    else:
        if burst.moving:  # a burst of noise can pass for motion, so the detectors still follow
            yield burst, quick(Means.TURBO, min(iterations, _FORMAT_1_ITERATIONS))
        yield burst, Attempt(Means.DETECTORS, iterations)
    if capture is None or iterations < MAX_ITERATIONS:
        return
    if not any(shows_fault(resources, header, branch) for branch in burst.branches):
        if header.format is not HeaderFormat.LDPC:  # the detectors had only the tracker's channel
            yield burst, quick(Means.TURBO, _FORMAT_1_RETRIES)
        return

    recovery = Recovery(resources, burst, capture)
    yield from ((again, _THOROUGH) for again in recovery.without_new_interferer())
    yield from ((again, _THOROUGH) for again in recovery.without_slips())
    yield recovery.assuming(moving=burst.moving), _THOROUGH
    if burst.moving or may_move_slowly(resources, header, burst.best):
        yield recovery.assuming(moving=not burst.moving), _THOROUGH


def first_that_decodes(
    decoder: Decoder, header: Header, planned: Iterator[tuple[ReceivedBurst, Attempt]]
) -> tuple[ReceivedBurst, Decoded]:
    """Or else the first of all."""
    tracked, attempt = next(planned)
    first = decoder.decode_payload(header, tracked, attempt)
    for burst, attempt in () if first.payload.crc_ok else planned:
        decoded = decoder.decode_payload(header, burst, attempt)
        if decoded.payload.crc_ok:
            # The detectors estimate no channel, so the report takes the one from before them.
            return burst, decoded._replace(estimators=decoded.estimators or first.estimators)
    return tracked, first
