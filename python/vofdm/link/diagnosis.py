"""Says what the receiver saw, when nothing decoded."""

from ..modem.arrays import Receiver
from ..modem.numerology import PRESETS, Numerology, preset_name
from .survey import Survey

# A Gaussian signal has next to none of its large values at the very top.
_CLIPPED = 0.05


def diagnose(survey: Survey, counters: dict[str, int], numerology: Numerology, backend: str) -> str:
    if not survey.samples:
        return "no samples: the source is empty"
    findings = []
    if survey.clipped_share() > _CLIPPED:
        findings.append("clipping: lower the receive gain, or add attenuation")
    if headers := counters["header_good"]:
        findings.append(
            f"{headers} headers without payloads: raise the SNR, send with a lower --modulation "
            "or --code-rate, or look for overflows"
        )
    elif mismatch := _mismatch(survey, numerology, backend):
        findings.append(mismatch)
    elif counters["detected"]:
        findings.append(
            f"{counters['detected']} preambles without headers: the signal is too weak, "
            "or was sent with a custom --preset"
        )
    if findings:
        return "; also ".join(findings)
    level = f"{survey.level_db():.0f} dBFS" if survey.level_db() > -200 else "silence"
    if survey.looks_like_noise():
        return f"no signal ({level}): check the frequency, the antenna and the gains"
    return f"no signal of ours, but some other ({level}): check the frequency, --rate and --format"


def _mismatch(survey: Survey, numerology: Numerology, backend: str) -> str:
    """Try the excerpt with the other presets, and with its spectrum mirrored."""
    excerpt = survey.excerpt()
    for candidate in dict.fromkeys([numerology, *PRESETS.values()]):
        for swapped in (False, True):
            receiver = Receiver(candidate, "mmse", backend=backend)
            receiver.push(excerpt.conj() if swapped else excerpt)
            if receiver.counters()["header_good"] and (swapped or candidate != numerology):
                findings = ["a spectrum with I and Q swapped: add or remove --swap-iq"] * swapped
                if candidate != numerology:
                    findings.append(f"another preset: use --preset {preset_name(candidate)}")
                return "; also ".join(findings)
    return ""
