"""What a station says about its link."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StationStatus:
    """A station's link, at one moment.

    Attributes:
        state: as `Station.state`.
        peer: the far end's name, once it is known.
        seconds: the samples that it has exchanged, at its sample rate.
        acknowledged: the bytes that the peer is known to have.
        unacknowledged: those that were written beyond them.
        received: the bytes that have arrived in order.
        modulation: that of the next frame that it sends.
        code_rate: the share of that frame's bits that are payload.
        bits_a_second: the payload that this mode carries, while a frame lasts.
        snr_db: at which the peer was last heard here; None at first.
        peer_snr_db: the effective SNR at which the peer hears this station; None at first.
        frames_sent: the frames of data that it has sent.
        frames_mended: the bursts of further parity for them (hybrid ARQ).
        frames_lost: the frames whose bytes had to be sent anew.
        reply_seconds: from the end of its turn to the start of the answer.
        is_busy: whether other stations have long kept it off the air.
    """

    state: str
    peer: str | None
    seconds: float
    acknowledged: int
    unacknowledged: int
    received: int
    modulation: str
    code_rate: float
    bits_a_second: float
    snr_db: float | None
    peer_snr_db: float | None
    frames_sent: int
    frames_mended: int
    frames_lost: int
    reply_seconds: float
    is_busy: bool = False
