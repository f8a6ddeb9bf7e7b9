"""Samples to PDUs. `vofdm.packet_rx` documents the block."""

import pmt

from ..reference.chain.user_supplied import UserFunction
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from .channel_pmt import pmt_dict
from .reception import Reception

_PDUS = pmt.intern("pdus")


class PacketRx(Reception):
    def __init__(
        self,
        numerology: Numerology,
        detector: str | UserFunction,
        threads: int,
        sample_rate: float,
        live: bool,
        antennas: int,
        large_buffer: bool,
    ) -> None:
        """`large_buffer` is for the C++ block. Here the work far outweighs the scheduler's."""
        super().__init__(
            "packet_rx", [], numerology, detector, threads, sample_rate, live, antennas
        )
        self.message_port_register_out(_PDUS)

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        for packet, metadata in self.receive(input_items):
            if packet.crc_ok:
                payload = pmt.init_u8vector(len(packet.payload), list(packet.payload))
                self.message_port_pub(_PDUS, pmt.cons(pmt_dict(**metadata), payload))
        return 0
