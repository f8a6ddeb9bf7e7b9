"""Looks in an audio file for the sound of any preset, at any speed and pitch."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from .._arguments import setting
from ..modem.numerology import PRESETS
from ..modem.preset_defaults import PRESET_DEFAULTS, PresetDefaults
from ..reference.common.arrays import Array
from ..streams import recordings
from ..streams.endpoint import Endpoint
from .band_search import Band, bands_in, confirm, rounded
from .survey import Survey

# Sound is made at one of two rates, and may be played at the other.
_SPEEDS = (1, 48 / 44.1, 44.1 / 48)
# Of the signal's rate: mistunings to try, and the errors that a receiver takes in its stride.
_MISTUNINGS = (0, 0.12, -0.12)
_RATE_ERROR, _SHIFT_ERROR = 2e-4, 0.02


def options_for_sound(endpoint: Endpoint, backend: str) -> str:
    """Those with which a header decodes. Empty if there are none, or it is not an audio file."""
    if not (recordings.is_sound(endpoint.name) and Path(endpoint.name).is_file()):
        return ""
    audio, rate = _loudest_part(endpoint)
    if not rate:
        return ""
    for preset, guess in _guesses(audio, rate):
        if band := confirm(audio, guess, PRESETS[preset], backend):
            own = PRESET_DEFAULTS[preset]
            return setting("preset", preset) + _band_options(band, rate, own, endpoint)
    return ""


def _loudest_part(endpoint: Endpoint) -> tuple[Array, float]:
    with recordings.reading(endpoint.name, None, real=True) as source:
        rate = endpoint.rate or source.description.sample_rate or 0
        surveys = [Survey(round(6 * rate)) for _ in source.sides]
        for chunks in zip(*source.sides, strict=True):
            for survey, chunk in zip(surveys, chunks, strict=True):
                survey.add(chunk)
    return max(surveys, key=Survey.level_db).excerpt(), rate


def _guesses(audio: Array, rate: float) -> Iterator[tuple[str, Band]]:
    """The likeliest first."""
    from scipy.signal import hilbert

    presets = {name: (own.signal_rate, own.centre) for name, own in PRESET_DEFAULTS.items()}
    for mistuning, speed in itertools.product(_MISTUNINGS, _SPEEDS):
        for name, (signal_rate, centre) in presets.items():
            if signal_rate and centre and (speed == 1 or not mistuning):
                shift = speed * centre + mistuning * signal_rate
                yield name, Band(speed * signal_rate / rate, shift / rate)
    if not audio.size:
        return
    for band in dict.fromkeys(bands_in(hilbert(audio.real))):
        yield from ((name, band) for name, (_, centre) in presets.items() if centre)


def _band_options(band: Band, rate: float, own: PresetDefaults, endpoint: Endpoint) -> str:
    """Those that are not the preset's, or that have to replace the user's."""
    signal_rate, centre, options = band.signal_rate * rate, band.shift * rate, ""
    if endpoint.signal_rate or abs(signal_rate / (own.signal_rate or 1) - 1) > _RATE_ERROR:
        options += " " + setting("signal_rate", rounded(signal_rate, _RATE_ERROR / 4 * signal_rate))
    mistuned = abs(centre - (own.centre or 0)) > _SHIFT_ERROR * signal_rate
    if endpoint.shift or endpoint.freq or mistuned:
        options += " " + setting("shift", rounded(centre, 0.002 * signal_rate))
    return options
