"""What the receiver hands over."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Array


@dataclass(frozen=True, eq=False)
class Packet:
    """A received packet, and the channel that it came by.

    Attributes:
        payload: its bytes.
        offset: the burst's first sample in the stream, along its earliest path.
        snr_db: signal over noise, in the whole sample rate.
        cfo: the carrier offset, in cycles a sample.
        delays: those of the strongest paths, in samples from `offset`.
        gains: a complex gain for each.
        evm: the RMS error of `symbols`.
        symbols: a sample of the equalised points.
        sequence: its number, which wraps at 65536.
        modulation: as it was sent.
        code_rate: as it was sent. For the burst of a `Station`, the nearest that has a name.
        crc_ok: whether the payload is right. Only a `Receiver` with `damaged` gives others.
        interference_db: tones and impulses that were taken out, over the signal; −inf for none.
        dopplers: each path's Doppler shift beyond `cfo`, in cycles a sample.
        best_modulation: that of the fastest mode that this channel would carry.
        best_code_rate: its code rate.
        antenna_snrs_db: each antenna's own SNR, where `snr_db` is that of all together. An
            interferer counts as noise here, and an antenna that hears nothing has −30.
        effective_snr_db: the SNR in a bin of a flat channel that would carry as many bits. Without
            echoes it is 1 dB over `snr_db`, since the bins fill 80% of the rate.
    """

    payload: bytes = field(repr=False)
    offset: int
    snr_db: float
    cfo: float
    delays: Array
    gains: Array
    evm: float
    symbols: Array = field(repr=False)
    sequence: int
    modulation: str
    code_rate: str
    crc_ok: bool
    interference_db: float = -math.inf
    dopplers: Array = field(default_factory=lambda: np.zeros(0))
    best_modulation: str = ""
    best_code_rate: str = ""
    antenna_snrs_db: Array = field(default_factory=lambda: np.zeros(0))
    effective_snr_db: float = -math.inf
