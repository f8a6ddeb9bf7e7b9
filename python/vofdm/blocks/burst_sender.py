"""The output side of the two transmitters: payloads to padded and tagged bursts."""

from typing import Any, NamedTuple

import numpy as np
import pmt

from .. import reference
from ..reference.common.arrays import Array
from ..reference.modem.format.modes import check_mode
from ..reference.modem.format.numerology import Numerology
from .base import PythonBlock
from .time_pmt import time_to_pmt

_MODE = pmt.intern("mode")


class Job(NamedTuple):
    payload: bytes
    time: tuple[int, float] | None


def _name_in(entries: Any, key: str) -> str | None:
    entry = pmt.assv(pmt.intern(key), entries)
    return pmt.symbol_to_string(pmt.cdr(entry)) if pmt.is_pair(entry) else None


class BurstSender(PythonBlock):
    """Mixed in before a GNU Radio base class, by a block that supplies `next_job`."""

    def set_up(
        self,
        numerology: Numerology,
        modulation: str,
        code_rate: str,
        padding: tuple[int, int, int, int],
        full_power: bool,
    ) -> None:
        self._kernel, self._full_power = reference.Transmitter(numerology), full_power
        *self._padding, self._flush = padding
        self._owes_flush = False
        self._unsent = np.zeros(0, np.complex64)
        self.sent = 0
        self.set_mode(modulation, code_rate)
        block: Any = self
        block.message_port_register_in(_MODE)
        block.set_msg_handler(_MODE, self._take_mode)

    def set_mode(self, modulation: str, code_rate: str) -> None:
        check_mode(modulation, code_rate)
        self._mode = (modulation, code_rate)

    def next_job(self) -> Job | None:
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        """Whether there are samples to write without a new job."""
        return self._unsent.size > 0 or self._owes_flush

    def send(self, out: Array) -> int:
        done = 0
        while done < out.size:
            if not self._unsent.size:
                if job := self.next_job():
                    self._encode(job, done)
                elif self._owes_flush:
                    self._open_burst(np.zeros(self._flush, np.complex64), done)
                else:
                    break
                self._owes_flush = bool(job and self._flush)
            count = min(out.size - done, self._unsent.size)
            out[done : done + count], self._unsent = np.split(self._unsent, [count])
            done += count
            if not self._unsent.size:
                self._tag(done - 1, "tx_eob", pmt.PMT_T)
        return done

    def _take_mode(self, message: Any) -> None:
        """A dict, or one of its entries."""
        is_entry = pmt.is_pair(message) and pmt.is_symbol(pmt.car(message))
        try:
            entries = pmt.list1(message) if is_entry else message
            modulation, code_rate = _name_in(entries, "modulation"), _name_in(entries, "code_rate")
            if modulation is None and code_rate is None:
                raise ValueError("it names neither modulation nor code_rate")
            self.set_mode(
                self._mode[0] if modulation is None else modulation,
                self._mode[1] if code_rate is None else code_rate,
            )
        except (ValueError, RuntimeError) as error:
            self.warn(f"ignored a mode message: {error}")

    def _encode(self, job: Job, offset: int) -> None:
        burst = self._kernel.encode(job.payload, *self._mode, self.sent % 2**16, self._full_power)
        self.sent += 1
        before, after, multiple = self._padding
        self._open_burst(
            np.pad(burst, (before, after + -(before + burst.size + after) % multiple)), offset
        )
        if job.time:
            self._tag(offset, "tx_time", time_to_pmt(*job.time))

    def _open_burst(self, samples: Array, offset: int) -> None:
        self._unsent = samples
        self._tag(offset, "packet_len", pmt.from_long(samples.size))
        self._tag(offset, "tx_sob", pmt.PMT_T)

    def _tag(self, offset: int, key: str, value: Any) -> None:
        block = self.gateway
        block.add_item_tag(0, block.nitems_written(0) + offset, pmt.intern(key), value, pmt.PMT_F)
