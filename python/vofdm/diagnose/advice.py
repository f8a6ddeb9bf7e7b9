"""Says what the receiver saw, when little or nothing decoded."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from .._arguments import setting
from ..modem.arrays import Receiver
from ..modem.numerology import PRESETS, Numerology, preset_name
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.common.arrays import Array
from ..reference.modem.format.modes import CODE_RATES
from ..reference.modem.packet import Packet
from ..streams.endpoint import Endpoint
from ..streams.recordings import Description
from .band_search import Band, bands_in, confirm, rounded
from .sound_search import options_for_sound
from .stage_search import stage_bursts_in
from .survey import Survey

# Where the stream has no rate, any will do: only the ratios count.
_ASSUMED_RATE = 1e6
# Of the signal's rate: how far the options that are named may be rounded.
_RATE_ERROR, _SHIFT_ERROR = 1e-4, 1e-3


class Observations(NamedTuple):
    """What a receiver was told, and what it saw."""

    endpoint: Endpoint  # as the user gave it
    about: Description
    numerology: Numerology
    survey: Survey
    counters: dict[str, int]
    damaged: list[Packet]  # the latest
    backend: str


def diagnose(observed: Observations) -> str:
    """Options for the receiver are named only once a header has decoded with them."""
    if not observed.survey.samples:
        return "no samples: the source is empty"
    if not observed.counters["header_good"] and (mismatch := _what_else_decodes(observed)):
        return mismatch
    findings = list(_gain_faults(observed.survey))
    if cause := _underflow(observed) or _late_echo(observed):
        findings.append(cause)
    elif headers := observed.counters["header_good"]:
        findings.append(f"{headers} headers without payloads{_why_payloads_fail(observed.damaged)}")
    elif detected := observed.counters["detected"]:
        findings.append(
            f"{detected} preambles without headers, for a cause that is not known: the signal may "
            "be too weak, or have custom sizes"
        )
    if not findings:
        findings.append(no_signal(observed.survey, observed.about))
    return "; also ".join([*findings, *_interference(observed.survey, observed.about)])


def losses(observed: Observations) -> str:
    """What may explain them, where some packets do arrive."""
    cause = _underflow(observed) or _late_echo(observed)
    return "; also ".join(filter(None, (cause, faults(observed.survey, observed.about))))


def faults(survey: Survey, about: Description) -> str:
    """Those of any signal."""
    return "; also ".join([*_gain_faults(survey), *_interference(survey, about)])


def _what_else_decodes(observed: Observations) -> str:
    survey, sizes, backend = observed.survey, observed.numerology, observed.backend
    stages = (
        "bursts of the paper's stages, and no packets: use vofdm measure for a probe, "
        "or the block burst_sync"
    )
    if observed.about.probe:
        return stages
    if options := options_for_sound(observed.endpoint, backend):
        return f"sound that decodes with {options}"
    found = _mismatch(survey, sizes, backend) or _other_band(survey, sizes, observed.about, backend)
    return found or (stages if stage_bursts_in(survey.excerpt(), backend) else "")


def _underflow(observed: Observations) -> str:
    if not (gaps := observed.survey.underflows(observed.numerology)):
        return ""
    return (
        f"silences of about {statistics.median(gaps):.0f} samples within bursts, which is an "
        "underflow at the sender: lower its rate, or give its radio a larger buffer"
    )


def _late_echo(observed: Observations) -> str:
    sizes = observed.numerology
    if not (delay := observed.survey.late_echo(sizes)):
        return ""
    longer = PRESETS["long-echo"].cp_len > max(sizes.cp_len, delay)
    cure = 'send and receive with `preset="long-echo"`' if longer else "lower the signal's rate"
    return f"late echoes, {delay} samples after the first path and past the prefix: {cure}"


def _why_payloads_fail(damaged: list[Packet]) -> str:
    """By the mode that the channel would carry, which counts all that the header met."""
    if not damaged:
        return ", which were cut short: record for longer, or look for overflows"
    snr_db = statistics.median(packet.snr_db for packet in damaged)
    worst = min(damaged, key=lambda each: _bits(each.best_modulation, each.best_code_rate))
    modulation, code_rate = worst.best_modulation, worst.best_code_rate
    # Format 1 needs several dB more, which is about what twice the bits need in format 2.
    demand = _bits(worst.modulation, worst.code_rate) * (1 if "ldpc" in worst.code_rate else 2)
    if _bits(modulation, code_rate) < demand:
        cause = "on a channel that does not carry their mode"
        cure = f"send with {setting('modulation', modulation)} {setting('code_rate', code_rate)}"
    else:
        cause = "for a cause that is not known"
        cure = "look for overflows, motion, and bursts of interference"
    return f" at an SNR of {snr_db:.0f} dB, {cause}: {cure}"


def _bits(modulation: str, code_rate: str) -> float:
    return float(BITS_PER_POINT[modulation] * CODE_RATES[code_rate])


def modem_preset_in(excerpt: Array, backend: str) -> str:
    """The name of a preset whose packets it holds, if any."""
    return next(
        (name for name, sizes in PRESETS.items() if _has_header(excerpt, sizes, backend)), ""
    )


def _has_header(excerpt: Array, numerology: Numerology, backend: str) -> bool:
    receiver = Receiver(numerology, "mmse", backend=backend)
    receiver.push(excerpt)
    return receiver.counters()["header_good"] > 0


def _gain_faults(survey: Survey) -> Iterator[str]:
    if survey.is_clipped():
        yield "clipping: lower the receive gain, or add attenuation"
    if survey.looks_like_agc():
        yield "an AGC, which lifts the noise to the level of the bursts: turn it off"


def no_signal(survey: Survey, about: Description) -> str:
    level = f"{survey.level_db():.0f} dBFS" if survey.level_db() > -200 else "silence"
    if survey.looks_like_noise():
        low = f". Here {about.low_gain}, and the sender's may be too" if about.low_gain else ""
        return f"no signal ({level}): check the frequency, the antenna and the gains{low}"
    return (
        f"no signal of ours, but some other ({level}): check the frequency, the rate and `format`"
    )


def _interference(survey: Survey, about: Description) -> Iterator[str]:
    if tone := survey.strongest_interferer():
        where = (
            f"{tone[0] * about.signal_rate:+.0f} Hz"
            if about.signal_rate
            else f"{tone[0]:+.3f} of the rate"
        )
        yield f"narrow interference at {where}, {tone[1]:+.0f} dB over the rest: try another `freq`"
    if count := survey.impulses():
        yield f"{count} impulses: look for motors, switches and power supplies near the antenna"


def _other_band(survey: Survey, numerology: Numerology, about: Description, backend: str) -> str:
    excerpt = survey.excerpt()
    for guess in dict.fromkeys(bands_in(excerpt)):
        for candidate in dict.fromkeys([numerology, *PRESETS.values()]):
            if band := confirm(excerpt, guess, candidate, backend):
                options = _options(band, about)
                if candidate != numerology:
                    options += f" {setting('preset', preset_name(candidate))}"
                return f"no signal of ours at this rate and centre, but one with {options}"
    return ""


def _options(band: Band, about: Description) -> str:
    rate = about.signal_rate or _ASSUMED_RATE
    signal_rate = rounded(band.signal_rate * rate, _RATE_ERROR * band.signal_rate * rate)
    shift = rounded((about.shift or 0) + band.shift * rate, _SHIFT_ERROR * signal_rate)
    assumed = "" if about.signal_rate else setting("rate", rate) + " "
    return f"{assumed}{setting('signal_rate', signal_rate)} {setting('shift', shift)}"


def _mismatch(survey: Survey, numerology: Numerology, backend: str) -> str:
    """Try the excerpt with the other presets, and with its spectrum mirrored."""
    excerpt = survey.excerpt()
    for candidate in dict.fromkeys([numerology, *PRESETS.values()]):
        for swapped in (False, True):
            heard = _has_header(excerpt.conj() if swapped else excerpt, candidate, backend)
            if heard and (swapped or candidate != numerology):
                findings = []
                if swapped:
                    findings.append("a spectrum with I and Q swapped: add or remove swap_iq")
                if candidate != numerology:
                    findings.append(
                        f"another preset: use {setting('preset', preset_name(candidate))}"
                    )
                return "; also ".join(findings)
    return ""
