"""PDUs to tagged bursts. `vofdm.packet_tx` documents the block."""

import threading
from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks, limits, reference
from ..numerology import Numerology, check_mode
from ..reference.arrays import Array
from .base import PythonBlock
from .time_pmt import time_from_pmt, time_to_pmt

_PDUS = pmt.intern("pdus")


class _Job(NamedTuple):
    payload: bytes
    time: tuple[int, float] | None

    @property
    def cost(self) -> int:
        return len(self.payload) + limits.QUEUE_BYTES_PER_PDU


class PacketTx(PythonBlock, gr.sync_block):
    def __init__(
        self,
        numerology: Numerology,
        modulation: str,
        code_rate: str,
        pad_before: int,
        pad_after: int,
        pad_multiple: int,
        queue_bytes: int,
    ) -> None:
        super().__init__("packet_tx", None, [np.complex64])
        self._kernel = reference.Transmitter(numerology)
        self._padding = (pad_before, pad_after, pad_multiple)
        self._room = queue_bytes
        self._queue: deque[_Job] = deque()
        self._counters = {"sent": 0, "malformed": 0, "overflowed": 0}
        self._lock = threading.Lock()
        self._unsent = np.zeros(0, np.complex64)
        self.set_mode(modulation, code_rate)
        self.set_min_output_buffer(0, limits.MODEM_BUFFER_ITEMS)
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._accept)

    def set_mode(self, modulation: str, code_rate: str) -> None:
        check_mode(modulation, code_rate)
        self._mode = (modulation, code_rate)

    def counters(self) -> dict[str, int]:
        with self._lock:
            return self._counters | {"queued": len(self._queue)}

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        out, done = output_items[0], 0
        while done < out.size and (self._unsent.size or self._start_burst(done)):
            count = min(out.size - done, self._unsent.size)
            out[done : done + count], self._unsent = np.split(self._unsent, [count])
            done += count
            if not self._unsent.size:
                self._tag(done - 1, "tx_eob", pmt.PMT_T)
        return done

    def _accept(self, pdu: Any) -> None:
        try:
            job = _parse(pdu)
        except (ValueError, RuntimeError) as error:
            self._counters["malformed"] += 1
            self.warn(f"dropped a PDU: {error}")
            return
        if job.cost <= self._room:
            self._room -= job.cost
            self._queue.append(job)
            return
        dropped = self._counters["overflowed"] = self._counters["overflowed"] + 1
        if dropped.bit_count() == 1:  # ever less often
            self.warn(f"the queue is full; PDUs dropped so far: {dropped}")

    def _start_burst(self, offset: int) -> bool:
        if not self._queue:
            return False
        with self._lock:
            job, sequence = self._queue.popleft(), self._counters["sent"] % 2**16
            self._counters["sent"] += 1
        self._room += job.cost
        burst = self._kernel.encode(job.payload, *self._mode, sequence)
        before, after, multiple = self._padding
        self._unsent = np.pad(burst, (before, after + -(before + burst.size + after) % multiple))
        self._tag(offset, "packet_len", pmt.from_long(self._unsent.size))
        self._tag(offset, "tx_sob", pmt.PMT_T)
        if job.time:
            self._tag(offset, "tx_time", time_to_pmt(*job.time))
        return True

    def _tag(self, offset: int, key: str, value: Any) -> None:
        self.add_item_tag(0, self.nitems_written(0) + offset, pmt.intern(key), value)


def _parse(pdu: Any) -> _Job:
    if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
        raise ValueError("it is not a pair of metadata and a vector of bytes")
    _checks.whole("its length", pmt.length(pmt.cdr(pdu)), 1, limits.MAX_PAYLOAD)
    if not pmt.is_dict(pmt.car(pdu)):
        raise ValueError("its metadata is not a dict")
    given = pmt.dict_ref(pmt.car(pdu), pmt.intern("tx_time"), pmt.PMT_NIL)
    if not (time := time_from_pmt(given)) and not pmt.is_null(given):
        raise ValueError("its tx_time is not (seconds, fraction)")
    return _Job(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), time)
