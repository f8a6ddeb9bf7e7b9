"""Receives a file, or measures a link test."""

from __future__ import annotations

import itertools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from .. import _checks, _stdout
from .._files import check_distinct
from ..diagnose.advice import Observations, diagnose, losses
from ..diagnose.compression import Compression
from ..diagnose.sound_search import options_for_sound
from ..diagnose.survey import Survey
from ..modem.arrays import Receiver
from ..modem.numerology import Numerology, preset_from, preset_name
from ..modem.preset_defaults import defaults_of
from ..reference.common.arrays import Array
from ..reference.modem.packet import Packet
from ..streams import access, recordings, sound
from ..streams.antennas import in_step
from ..streams.endpoint import DEFAULT_RATE, Endpoint, Place, endpoint_of
from ..streams.recordings import Source
from ..streams.recordings.wav import RealSamples
from .file_receiver import FileReceiver, receiving_file
from .packet_log import PacketLog, logging_packets
from .test_packets import LossCounter

# Between diagnoses of a live stream. Sooner follows a knob better, but takes time from decoding.
_DIAGNOSE_SECONDS = 5
# Damaged packets that the advice is drawn from. More are steadier, but older.
_DAMAGED_KEPT = 8
# Longer packets are not checked for compression. More would take memory.
_SYMBOLS_KEPT = 300


class Outcome(NamedTuple):
    success: bool
    report: str
    interrupted: bool


class Display(Protocol):
    """Where a run shows how it is going."""

    def update(self, status: Callable[[], str]) -> None: ...
    def note(self, text: str) -> None: ...


@dataclass(frozen=True)
class Listening:
    """How to listen, and what to record of it."""

    preset: str | Numerology | None = None
    detector: str | Callable[..., Any] = "auto"
    swap_iq: bool = False
    timeout: float = math.inf
    jsonl: str | None = None
    picture: Path | None = None
    threads: int = 0
    backend: str = "auto"
    display: Display | None = None
    record: str | None = None

    def for_file(self, endpoint: Endpoint, file: str, max_size: int | None) -> Outcome:
        self._check(endpoint, file)
        with _stdout.kept_clean("-" in (file, self.jsonl)), receiving_file(file, max_size) as job:
            return self._listen(endpoint, job)

    def for_test(self, endpoint: Endpoint) -> Outcome:
        self._check(endpoint, None)
        return self._listen(endpoint, LossCounter(whole=not endpoint.is_live))

    def _check(self, endpoint: Endpoint, file: str | None) -> None:
        if file == self.jsonl == "-":
            raise ValueError("the file and `jsonl` are both stdout; name a file for one of them")
        _checks.real("timeout", self.timeout, 0)
        outputs = [Path(name) for name in (file, self.jsonl, self.picture) if name and name != "-"]
        if self.record == "-":
            raise ValueError("`record` needs a file's name")
        outputs += recordings.files_of(self.record) if self.record else []
        for pair in itertools.combinations([*recordings.files_of(endpoint.name), *outputs], 2):
            check_distinct(*pair)

    def _open(self, endpoint: Endpoint, stack: ExitStack) -> Source:
        defaults = defaults_of(_numerology(self.preset or "default"))
        try:
            return stack.enter_context(access.reading(sound.placed(endpoint, defaults, False)))
        except RealSamples:
            if options := options_for_sound(endpoint, self.backend):
                raise ValueError(f"{endpoint.name} is sound that decodes with {options}") from None
            raise

    def _recorder(self, source: Source, stack: ExitStack) -> Callable[[Array], object]:
        if not self.record:
            return lambda rows: None
        about = source.description
        rate, centre = (
            about.signal_rate or DEFAULT_RATE,
            about.frequency and about.frequency + (about.shift or 0),
        )
        preset = preset_name(_numerology(self.preset or about.preset or "default"))
        about = replace(
            about, sample_rate=rate, signal_rate=rate, frequency=centre, shift=0.0, preset=preset
        )
        return stack.enter_context(access.writing_rows(self.record, None, about, len(source.sides)))

    def _listen(self, endpoint: Endpoint, job: LossCounter | FileReceiver) -> Outcome:
        with ExitStack() as stack:
            source = self._open(endpoint, stack)
            rate = source.description.signal_rate
            log = stack.enter_context(logging_packets(self.jsonl, self.picture, rate))
            listener, interrupted = _Listener(self, source, endpoint), False
            record = self._recorder(source, stack)
            try:
                listener.listen(job, log, record)
            except KeyboardInterrupt:  # the usual end of a live run: what has arrived is kept
                interrupted = True
            success, report = job.finish()
        last = f"Last packet: {log.status()}." if log.status() else ""
        lines = (report, last, listener.overload(), listener.distortion(), listener.diagnosis())
        return Outcome(success, "\n".join(filter(None, lines)), interrupted)


def receive_file(
    source: Place,
    file: str | os.PathLike[str],
    preset: str | Numerology | None = None,
    detector: str | Callable[..., Any] = "auto",
    *,
    timeout: float = math.inf,
    max_size: int | None = None,
    swap_iq: bool = False,
    threads: int = 0,
    backend: str = "auto",
) -> Outcome:
    """Receive the first file that is heard, as `vofdm rx` does: (success, report, interrupted).

    The file appears only if it is whole and its hash matches. Otherwise the report says what is
    missing, and what came is kept beside it, with ".partial" added. Ctrl-C ends the listening.

    Args:
        source: a recording's path, or an `Endpoint`.
        file: where it goes, or "-" for standard output.
        preset: by default the one that the recording names, or "default".
        detector: as in `Receiver`.
        timeout: seconds after which to give up.
        max_size: bytes above which a file is ignored. By default, the free disk.
        swap_iq: for a mirrored spectrum.
        threads: as in `Receiver`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    listening = Listening(preset, detector, swap_iq, timeout, threads=threads, backend=backend)
    return listening.for_file(endpoint_of(source), os.fspath(file), max_size)


def _numerology(preset: str | Numerology) -> Numerology:
    return preset_from(preset) if isinstance(preset, str) else preset


def _loudest(sides: Array) -> Array:
    if len(sides) == 1:
        return sides[0]
    return max(sides, key=lambda side: abs(side).sum())


class _Listener:
    """Decodes the stream, and surveys it too while at most half of the bursts decode."""

    def __init__(self, options: Listening, source: Source, endpoint: Endpoint) -> None:
        self._options, self._source, self._endpoint = options, source, endpoint
        live = self._live = endpoint.is_live
        self._damaged: deque[Packet] = deque(maxlen=_DAMAGED_KEPT)
        sizes = self._numerology = _numerology(
            options.preset or source.description.preset or "default"
        )
        self._receiver = Receiver(
            sizes,
            options.detector,
            antennas=len(source.sides),
            damaged=True,
            live_rate=(source.description.signal_rate or 0) if live else 0,
            threads=options.threads,
            backend=options.backend,
        )
        self._survey, self._compression = Survey(), Compression(sizes, _SYMBOLS_KEPT)

    def listen(
        self, job: LossCounter | FileReceiver, log: PacketLog, record: Callable[[Array], object]
    ) -> None:
        for packets in self._packets(record):
            for packet in packets:
                log.add(packet, job.add(packet))
                self._compression.note_burst(packet.offset, packet.cfo)
                if packet.payload and not packet.crc_ok:
                    self._damaged.append(packet)
            if display := self._options.display:
                display.update(lambda: ", ".join(filter(None, (job.status(), log.status()))))
            if job.done:
                return

    def overload(self) -> str:
        if not (count := self._receiver.hurried()):
            return ""
        return (
            f"To keep up with the radio, {count} weak packets were given up early. "
            "Lower the rate, or raise `threads`."
        )

    def distortion(self) -> str:
        """It is said even while packets decode, since more gain would only make it worse."""
        finding = self._compression.finding()
        return f"The signal is distorted. Seen: {finding}." if finding else ""

    def diagnosis(self) -> str:
        if not self._struggling():
            return ""
        counters, about = self._receiver.counters(), self._source.description
        seen = (self._survey, counters, list(self._damaged))
        observed = Observations(
            self._endpoint, about, self._numerology, *seen, self._options.backend
        )
        if not counters["crc_good"]:
            return f"Nothing decodes. Seen: {diagnose(observed)}."
        causes = losses(observed) if self._survey.samples else ""
        return f"Much is lost. Seen: {causes}." if causes else ""

    def _struggling(self) -> bool:
        counters = self._receiver.counters()
        return 2 * counters["crc_good"] <= counters["detected"]

    def _packets(self, record: Callable[[Array], object]) -> Iterator[list[Packet]]:
        options = self._options
        start = diagnosed = time.monotonic()
        for rows in in_step(self._source.sides):
            sides = rows.conj() if options.swap_iq else rows
            record(sides)
            self._compression.push(sides[0])
            yield self._receiver.push(sides)
            now = time.monotonic()
            if self._struggling():
                self._survey.add(_loudest(sides))
            if self._live and options.display and now - diagnosed > _DIAGNOSE_SECONDS:
                for finding in filter(None, (self.distortion(), self.diagnosis())):
                    options.display.note(finding)
                self._survey.restart_excerpt()  # the user may be turning a knob
                diagnosed = now
            if now - start > options.timeout:
                break
        yield self._receiver.flush()
