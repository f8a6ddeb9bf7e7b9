"""Vector OFDM over sparse multipath channels, for GNU Radio."""

from . import companion as companion
from . import limits
from .chain import (
    demodulate,
    design_pilots,
    detect,
    detect_soft,
    estimate_channel,
    frequency_response,
    kappa,
    modulate,
    recommend_block_size,
    sparse_ifft,
)
from .channel import PROFILES, Channel
from .config import Config
from .numerology import PRESETS, Numerology
from .packet import (
    Packet,
    Receiver,
    decode_packets,
    encode_packet,
    packet_rx,
    packet_tx,
    stream_rx,
    stream_tx,
)
from .stages import (
    burst_framer,
    burst_sync,
    pilot_inserter,
    pis_decoder,
    sifft_estimator,
    sparse_channel,
    vb_demapper,
    vb_mapper,
    vector_fft,
    vector_ifft_cp,
)

__version__ = "1.0.0"

__all__ = [
    "PRESETS",
    "PROFILES",
    "Channel",
    "Config",
    "Numerology",
    "Packet",
    "Receiver",
    "burst_framer",
    "burst_sync",
    "decode_packets",
    "demodulate",
    "design_pilots",
    "detect",
    "detect_soft",
    "encode_packet",
    "estimate_channel",
    "frequency_response",
    "kappa",
    "limits",
    "modulate",
    "packet_rx",
    "packet_tx",
    "pilot_inserter",
    "pis_decoder",
    "recommend_block_size",
    "sifft_estimator",
    "sparse_channel",
    "sparse_ifft",
    "stream_rx",
    "stream_tx",
    "vb_demapper",
    "vb_mapper",
    "vector_fft",
    "vector_ifft_cp",
]
