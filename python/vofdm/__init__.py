"""Vector OFDM over sparse multipath channels, for GNU Radio."""

__version__ = "1.3.0"

from . import _early_interrupt, _former_paths, limits  # noqa: F401
from . import companion as companion
from .chain import (
    block_matrices,
    constellation,
    demap_bits,
    demodulate,
    design_pilots,
    detect,
    detect_soft,
    estimate_channel,
    frequency_response,
    insert_pilots,
    kappa,
    map_bits,
    modulate,
    pilot_response,
    recommend_block_size,
    remove_pilots,
    sparse_ifft,
)
from .chain.coding import LdpcCode
from .chain.config import Config
from .chain.displays import channel_view, plane_view, scoreboard
from .chain.hierarchies import chain_rx, chain_tx
from .chain.stages import (
    pilot_inserter,
    pis_decoder,
    sifft_estimator,
    sparse_channel,
    vb_demapper,
    vb_mapper,
    vector_fft,
    vector_ifft_cp,
)
from .chain.traces import PisTrace, SifftTrace, trace_pis, trace_sifft
from .channels.channel import PROFILES, Channel
from .measure.measurement import Measurement
from .measure.measuring import measure_link
from .measure.probe import send_probe
from .modem.arrays import Receiver, decode_packets, encode_packet
from .modem.blocks import packet_rx, packet_tx, stream_rx, stream_tx
from .modem.burst_arrays import Burst, frame_bursts, sync_bursts
from .modem.numerology import PRESETS, Numerology
from .modem.stage_bursts import burst_framer, burst_sync
from .reference.chain.detector_table import Detection
from .reference.modem.packet import Packet
from .sim.api import sweep_bits, sweep_estimators, sweep_packets
from .sim.peaks import Peaks, measure_peaks
from .sim.sweep import Stop
from .sim.table import SweepTable, read_sweep
from .station.block import link_station
from .station.station import Station
from .station.status import StationStatus
from .streams.arrays import Recording, read_chunks, read_recording, write_recording
from .streams.endpoint import Endpoint
from .transfer.receiving import receive_file
from .transfer.sending import send_file

__all__ = [
    "PRESETS",
    "PROFILES",
    "Burst",
    "Channel",
    "Config",
    "Detection",
    "Endpoint",
    "LdpcCode",
    "Measurement",
    "Numerology",
    "Packet",
    "Peaks",
    "PisTrace",
    "Receiver",
    "Recording",
    "SifftTrace",
    "Station",
    "StationStatus",
    "Stop",
    "SweepTable",
    "block_matrices",
    "burst_framer",
    "burst_sync",
    "chain_rx",
    "chain_tx",
    "channel_view",
    "constellation",
    "decode_packets",
    "demap_bits",
    "demodulate",
    "design_pilots",
    "detect",
    "detect_soft",
    "encode_packet",
    "estimate_channel",
    "frame_bursts",
    "frequency_response",
    "insert_pilots",
    "kappa",
    "limits",
    "link_station",
    "map_bits",
    "measure_link",
    "measure_peaks",
    "modulate",
    "packet_rx",
    "packet_tx",
    "pilot_inserter",
    "pilot_response",
    "pis_decoder",
    "plane_view",
    "read_chunks",
    "read_recording",
    "read_sweep",
    "receive_file",
    "recommend_block_size",
    "remove_pilots",
    "scoreboard",
    "send_file",
    "send_probe",
    "sifft_estimator",
    "sparse_channel",
    "sparse_ifft",
    "stream_rx",
    "stream_tx",
    "sweep_bits",
    "sweep_estimators",
    "sweep_packets",
    "sync_bursts",
    "trace_pis",
    "trace_sifft",
    "vb_demapper",
    "vb_mapper",
    "vector_fft",
    "vector_ifft_cp",
    "write_recording",
]

_former_paths.install()
