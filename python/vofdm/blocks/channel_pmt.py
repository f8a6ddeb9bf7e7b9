"""A channel as tags and messages carry it."""

from typing import Any

import numpy as np
import pmt

from ..reference.chain.estimate import ChannelEstimate
from ..reference.chain.transform import impulse_response
from ..reference.common.arrays import Array


def pmt_dict(**entries: Any) -> Any:
    result = pmt.make_dict()
    for key, value in entries.items():
        result = pmt.dict_add(result, pmt.intern(key), value)
    return result


def path_entries(delays: Array, gains: Array) -> dict[str, Any]:
    return {
        "delays": pmt.init_f64vector(delays.size, delays.tolist()),
        "gains": pmt.init_c64vector(gains.size, gains.tolist()),
    }


def channel_to_pmt(channel: ChannelEstimate) -> Any:
    return pmt_dict(
        **path_entries(channel.delays, channel.gains),
        dopplers=pmt.init_f64vector(channel.delays.size, channel.dopplers.tolist()),
        method=pmt.intern(channel.method),
        noise_var=pmt.from_double(channel.noise_var),
    )


def estimate_to_pmt(estimate: ChannelEstimate) -> Any:
    with_refit = pmt.dict_add(
        channel_to_pmt(estimate), pmt.intern("refitted"), pmt.from_bool(estimate.refitted)
    )
    return pmt.dict_add(
        with_refit, pmt.intern("samples_read"), pmt.from_long(estimate.samples_read)
    )


def channel_from_pmt(value: Any) -> ChannelEstimate | None:
    def entry(key: str) -> Any:
        return pmt.dict_ref(value, pmt.intern(key), pmt.PMT_NIL)

    try:
        delays = np.array(pmt.f64vector_elements(entry("delays")), float)
        gains = np.array(pmt.c64vector_elements(entry("gains")), complex)
        noise_var = pmt.to_double(entry("noise_var"))
        given = not pmt.is_null(entry("dopplers"))
        shifts = np.array(pmt.f64vector_elements(entry("dopplers")) if given else [], float)
    except (ValueError, RuntimeError):
        return None
    if delays.size != gains.size or shifts.size not in (0, gains.size):
        return None
    if not np.isfinite(delays).all() or not np.isfinite(shifts).all():
        return None
    method = pmt.write_string(entry("method"))
    read = entry("samples_read")
    work = pmt.eq(entry("refitted"), pmt.PMT_T), pmt.to_long(read) if pmt.is_integer(read) else 0
    return ChannelEstimate.of(
        delays, gains, noise_var, method, *work, shifts if shifts.size else None
    )


def taps_for_display(delays: Array, gains: Array, span: int) -> Any:
    """`span` taps of the band-limited response. They start at 0, or at an earlier path."""
    first = int(np.rint(delays).min(initial=0))
    return pmt.init_c32vector(span, impulse_response(delays, gains, first, span).tolist())
