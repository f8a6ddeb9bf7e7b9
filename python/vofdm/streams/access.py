"""Opens any endpoint as a stream of samples."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ..reference.common.arrays import Array
from . import recordings
from .endpoint import Endpoint
from .recordings.samples import Description, Source


@contextmanager
def reading(endpoint: Endpoint) -> Iterator[Source]:
    if endpoint.is_radio:
        from . import radios  # late, since it needs GNU Radio

        opening = radios.reading(endpoint)
    else:
        opening = recordings.reading(endpoint.name, endpoint.format)
    with opening as source:
        rate = endpoint.rate or source.description.sample_rate
        yield Source(source.chunks, replace(source.description, sample_rate=rate))


def writing(
    endpoint: Endpoint, preset: str | None
) -> AbstractContextManager[Callable[[Array], object]]:
    """Gives a function that sends samples. To a radio, each call is a burst."""
    if endpoint.is_radio:
        from . import radios

        return radios.writing(endpoint)
    description = Description(endpoint.sample_rate, endpoint.freq, preset)
    return recordings.writing(endpoint.name, endpoint.format, description)
