"""Says what the receiver saw, when little or nothing decoded."""

from collections.abc import Iterator

from ..modem.arrays import Receiver
from ..modem.numerology import PRESETS, Numerology, preset_name
from ..reference.common.arrays import Array
from ..streams.recordings import Description
from .band_search import Band, bands_in, confirm
from .stage_search import stage_bursts_in
from .survey import Survey

# A Gaussian signal has next to none of its large values at the very top.
_CLIPPED = 0.05
# Where the stream has no rate, any will do: only the ratios count.
_ASSUMED_RATE = 1e6


def diagnose(
    survey: Survey,
    counters: dict[str, int],
    numerology: Numerology,
    about: Description,
    backend: str,
) -> str:
    if not survey.samples:
        return "no samples: the source is empty"
    findings = list(_gain_faults(survey))
    if headers := counters["header_good"]:
        findings.append(
            f"{headers} headers without payloads: raise the SNR, send with a lower --modulation "
            "or --code-rate, or look for overflows"
        )
    elif about.probe or stage_bursts_in(survey.excerpt(), backend):
        findings.append(
            "bursts of the paper's stages, and no packets: use vofdm measure for a probe, "
            "or the block burst_sync"
        )
    elif mismatch := _mismatch(survey, numerology, backend) or _other_band(
        survey, numerology, about, backend
    ):
        findings.append(mismatch)
    elif counters["detected"]:
        findings.append(
            f"{counters['detected']} preambles without headers: the signal is too weak, "
            "or was sent with a custom --preset"
        )
    if not findings:
        findings.append(no_signal(survey, about))
    return "; also ".join([*findings, *_interference(survey, about)])


def faults(survey: Survey, about: Description) -> str:
    """What may explain losses, where some packets do arrive."""
    return "; also ".join([*_gain_faults(survey), *_interference(survey, about)])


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
    if survey.clipped_share() > _CLIPPED:
        yield "clipping: lower the receive gain, or add attenuation"
    if survey.looks_like_agc():
        yield "an AGC, which lifts the noise to the level of the bursts: turn it off"


def no_signal(survey: Survey, about: Description) -> str:
    level = f"{survey.level_db():.0f} dBFS" if survey.level_db() > -200 else "silence"
    if survey.looks_like_noise():
        return f"no signal ({level}): check the frequency, the antenna and the gains"
    band = next(bands_in(survey.excerpt()), None)
    guess = (
        f". If it is ours, try about {_options(band, about, 0.01)}"
        if band and band.signal_rate > 0.01
        else ""
    )
    return f"no signal of ours, but some other ({level}): check the frequency and --format{guess}"


def _interference(survey: Survey, about: Description) -> Iterator[str]:
    if tone := survey.strongest_interferer():
        where = (
            f"{tone[0] * about.signal_rate:+.0f} Hz"
            if about.signal_rate
            else f"{tone[0]:+.3f} of the rate"
        )
        yield f"narrow interference at {where}, {tone[1]:+.0f} dB over the rest: try another --freq"
    if count := survey.impulses():
        yield f"{count} impulses: look for motors, switches and power supplies near the antenna"


def _other_band(survey: Survey, numerology: Numerology, about: Description, backend: str) -> str:
    excerpt = survey.excerpt()
    for guess in dict.fromkeys(bands_in(excerpt)):
        for candidate in dict.fromkeys([numerology, *PRESETS.values()]):
            if band := confirm(excerpt, guess, candidate, backend):
                preset = f" --preset {preset_name(candidate)}" * (candidate != numerology)
                options = _options(band, about, 1e-4) + preset
                return f"no signal of ours at this rate and centre, but one with {options}"
    return ""


def _options(band: Band, about: Description, error: float) -> str:
    """The roundest figures within `error` of the rate."""
    rate = about.signal_rate or _ASSUMED_RATE
    shift = _rounded(
        (about.shift or 0) + band.shift * rate, max(10 * error, 0.003) * band.signal_rate * rate / 3
    )
    signal_rate = _rounded(band.signal_rate * rate, error * band.signal_rate * rate)
    assumed = "" if about.signal_rate else f"--rate {rate:.0f} "
    return f"{assumed}--signal-rate {signal_rate:.0f} --shift {shift:.0f}"


def _rounded(value: float, error: float) -> float:
    candidates = (round(value, digits) + 0.0 for digits in range(-9, 1))
    return next((each for each in candidates if abs(each - value) <= error), value)


def _mismatch(survey: Survey, numerology: Numerology, backend: str) -> str:
    """Try the excerpt with the other presets, and with its spectrum mirrored."""
    excerpt = survey.excerpt()
    for candidate in dict.fromkeys([numerology, *PRESETS.values()]):
        for swapped in (False, True):
            heard = _has_header(excerpt.conj() if swapped else excerpt, candidate, backend)
            if heard and (swapped or candidate != numerology):
                findings = ["a spectrum with I and Q swapped: add or remove --swap-iq"] * swapped
                if candidate != numerology:
                    findings.append(f"another preset: use --preset {preset_name(candidate)}")
                return "; also ".join(findings)
    return ""
