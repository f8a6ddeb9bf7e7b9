"""Recordings to and from arrays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..modem.numerology import Numerology, numerology_of, preset_name
from ..reference.common.arrays import Array
from . import access
from .endpoint import Endpoint, Place, endpoint_of


class Recording(NamedTuple):
    """Samples, and what the file says of them. What it does not say is None.

    Attributes:
        samples: complex64. Integers are scaled to lie within ±1.
        sample_rate: samples a second.
        frequency: of the centre, in Hz.
        preset: that of the packets in it.
    """

    samples: Array
    sample_rate: float | None
    frequency: float | None
    preset: str | None


def read_recording(source: Place) -> Recording:
    """A whole recording: SigMF, WAV or raw, as docs/command-line.md lists them.

    If it or the endpoint gives a signal rate or a shift, the samples are those of the signal.

    Args:
        source: its path, or an `Endpoint`.
    """
    with access.reading(_recording(source)) as stream:
        samples = np.concatenate([np.zeros(0, np.complex64), *stream.chunks])
    about = stream.description
    centre = about.frequency and about.frequency + (about.shift or 0)
    return Recording(samples, about.signal_rate, centre, about.preset)


def read_chunks(source: Place) -> Iterator[Array]:
    """The samples of a recording of any size, a piece at a time, as a `Receiver` takes them.

    Args:
        source: its path, or an `Endpoint`.
    """
    with access.reading(_recording(source)) as stream:
        yield from stream.chunks


def write_recording(
    destination: Place,
    samples: ArrayLike | Iterator[ArrayLike],
    preset: str | Numerology | None = None,
) -> None:
    """Write a recording, in the format that its name says. It appears only when it is whole.

    Args:
        destination: a path; or an `Endpoint`, which gives the rate, frequency and format too.
        samples: a complex vector, or an iterator of them. Integer formats hold I and Q within ±1.
        preset: that of the packets in it, which SigMF notes for `receive_file`.
    """
    name = None if preset is None else preset_name(numerology_of(preset))
    with access.writing(_recording(destination), name) as append:
        for piece in samples if isinstance(samples, Iterator) else [samples]:
            append(
                np.ascontiguousarray(_checks.complex_array("samples", piece, "(n,)"), np.complex64)
            )


def _recording(place: Place) -> Endpoint:
    if (endpoint := endpoint_of(place)).is_radio:
        raise ValueError(f"{endpoint.name} is a radio; name a recording")
    return endpoint
