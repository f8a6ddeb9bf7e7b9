"""Lengths as the tags of a tagged stream carry them."""

from typing import Any, NamedTuple

import pmt

from .channel_pmt import pmt_dict

# On a packet's first item. It tells each stage which length tag to write anew.
PACKET = pmt.intern("vofdm_packet")
_LONGEST = 2**31 - 1


class StagePacket(NamedTuple):
    length_key: Any
    num_bytes: int
    symbols: int


def length_in(value: Any) -> int:
    """The items that a length tag counts, or 0 if it is no length."""
    length = pmt.to_python(value) if pmt.is_integer(value) or pmt.is_uint64(value) else 0
    return min(max(length, 0), _LONGEST)


def packet_to_pmt(packet: StagePacket) -> Any:
    sizes = {"bytes": pmt.from_long(packet.num_bytes), "symbols": pmt.from_long(packet.symbols)}
    return pmt_dict(length_tag=packet.length_key, **sizes)


def packet_from_pmt(value: Any) -> StagePacket | None:
    try:
        key, num_bytes, symbols = (
            pmt.dict_ref(value, pmt.intern(name), pmt.PMT_NIL)
            for name in ("length_tag", "bytes", "symbols")
        )
    except (ValueError, RuntimeError):
        return None
    packet = StagePacket(key, length_in(num_bytes), length_in(symbols))
    return packet if pmt.is_symbol(key) and 0 < packet.symbols <= packet.num_bytes else None
