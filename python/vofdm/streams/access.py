"""Opens any endpoint as a stream of samples."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np

from .. import _needs
from ..reference.common.arrays import Array
from . import recordings, sound
from .conversion import Conversion
from .endpoint import Endpoint
from .recordings.samples import Description, Source


@contextmanager
def reading(endpoint: Endpoint) -> Iterator[Source]:
    """The signal, at its own rate and centre. The description says where it lay in the stream."""
    if endpoint.is_live:
        _needs.gnu_radio("radios and sound cards need")
        from .radios import running  # late, since it needs GNU Radio

        with running.reading(endpoint) as source:
            yield source
        return
    with recordings.reading(
        endpoint.name, endpoint.format, endpoint.real, endpoint.antennas or 1
    ) as source:
        about, sides = _as_told(source.description, endpoint), source.sides[: endpoint.antennas]
        if len(sides) < (endpoint.antennas or 1):
            raise ValueError(
                f"{endpoint.name} holds the samples of {len(sides)} of the {endpoint.antennas} "
                "antennas; lower `antennas`, or leave it out"
            )
        if about.signal_rate == about.sample_rate and not about.shift:
            yield Source(sides[0], about, tuple(sides[1:]))
        elif not about.sample_rate or not about.signal_rate:
            raise ValueError(f"{endpoint.name} does not say its own rate; give it with `rate`")
        else:
            conversion = Conversion(about.sample_rate, about.signal_rate, about.shift or 0)
            with ExitStack() as stack:
                first, *more = (
                    stack.enter_context(closing(conversion.read(side))) for side in sides
                )
                yield Source(first, about, tuple(more))


@contextmanager
def writing(
    endpoint: Endpoint, preset: str | None, probe: str | None = None
) -> Iterator[Callable[[Array], object]]:
    """Gives a function that sends the signal's samples. To a radio, each call is a burst."""
    if (endpoint.antennas or 1) > 1:
        raise ValueError("a transmitter has one antenna; leave `antennas` out")
    if endpoint.is_live:
        _needs.gnu_radio("radios and sound cards need")
        from .radios import running

        with running.writing(endpoint) as send:
            yield send
        return
    rate = endpoint.sample_rate
    conversion = Conversion(rate, endpoint.signal_rate or rate, endpoint.shift or 0.0)
    about = Description(
        rate, endpoint.freq, preset, conversion.signal_rate, conversion.shift, probe
    )
    level = sound.level_of(endpoint) if endpoint.real else None
    with (
        recordings.writing(endpoint.name, endpoint.format, about, level) as append,
        conversion.writing(append, bursts=False) as send,
    ):
        yield send


@contextmanager
def writing_rows(
    name: str, raw_format: str | None, about: Description, antennas: int
) -> Iterator[Callable[[Array], object]]:
    """Gives a function that appends (antennas, n) samples to a recording, as they are."""
    with recordings.writing(name, raw_format, about, antennas=antennas) as append:
        yield lambda rows: append(np.ascontiguousarray(rows.T, np.complex64).ravel())


def _as_told(recorded: Description, endpoint: Endpoint) -> Description:
    rate = endpoint.rate or recorded.sample_rate
    # A signal that filled its recording still does, whatever the rate is said to be.
    own = recorded.signal_rate if recorded.signal_rate != recorded.sample_rate else None
    shift = recorded.shift if endpoint.shift is None else endpoint.shift
    return replace(
        recorded, sample_rate=rate, signal_rate=endpoint.signal_rate or own or rate, shift=shift
    )
