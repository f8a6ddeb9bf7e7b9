"""The maker of the station's block."""

from typing import Any

from .. import _backend, _checks, _needs, limits
from ..modem.numerology import Numerology
from .station import Station


def link_station(
    name: str,
    peer: str | None = None,
    preset: str | Numerology = "default",
    *,
    sample_rate: float | None = None,
    turn_round: float | None = None,
    lead_in: float = 0.0,
    timeout: float | None = None,
    latency: int = 4096,
    full_power: bool = False,
    backend: str = "auto",
) -> Any:
    """A `Station`. In: samples heard, and bytes to send. Out: samples to send, and bytes received.

    Port "status" sends the fields of `StationStatus` as a dict, whenever the state or a count of
    bytes changes. The method `status` gives the same.

    Args:
        name: as in `Station`.
        peer: as in `Station`.
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        sample_rate: as in `Station`.
        turn_round: as in `Station`.
        lead_in: as in `Station`.
        timeout: as in `Station`.
        latency: the samples by which the output runs ahead of the input. They keep a radio's
            transmitter fed while a frame is decoded, and start a simulated loop.
        full_power: as in `Station`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    station = Station(
        name,
        peer,
        preset,
        sample_rate=sample_rate,
        turn_round=turn_round,
        lead_in=lead_in,
        timeout=timeout,
        full_power=full_power,
        backend=backend,
    )
    latency = _checks.whole("latency", latency, 0, limits.MAX_PADDING)
    if _backend.is_dry():
        return None
    _needs.gnu_radio("blocks need")
    from .hier_block import LinkStation  # late, since it needs GNU Radio

    return LinkStation(station, latency)
