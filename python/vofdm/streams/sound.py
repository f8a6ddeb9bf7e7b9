"""Real audio: where a preset puts the signal in it, and at what level."""

from dataclasses import replace

from .. import _checks
from ..modem.preset_defaults import PRESET_DEFAULTS, PresetDefaults
from .endpoint import Endpoint
from .recordings import is_sound

_CARD_RATE = 48_000
# At a gain of 0 dB: an RMS of −27 dBFS.
_LEVEL = 0.25


def placed(endpoint: Endpoint, defaults: PresetDefaults, transmit: bool) -> Endpoint:
    """With the preset's rate and centre, where the user gave none. A WAV file is then real."""
    if endpoint.is_audio and not defaults.centre:
        defaults = PRESET_DEFAULTS["room"]
    if not defaults.centre:
        return endpoint
    if not endpoint.is_audio and not is_sound(endpoint.name):
        if endpoint.signal_rate or not (transmit or endpoint.is_radio or endpoint.rate):
            return endpoint  # a recording that is read says its own rates, or needs none
        return replace(endpoint, signal_rate=defaults.signal_rate)
    signal_rate = endpoint.signal_rate or defaults.signal_rate or 0
    centre = endpoint.shift or endpoint.freq or defaults.centre
    # A mistuned radio may have put it lower than we would send it.
    lowest = (0.45 if transmit else 0.3) * signal_rate
    if centre < lowest:
        raise ValueError(
            f"a signal of {signal_rate:g} samples a second round {centre:g} Hz would reach below "
            f"0 Hz; raise `freq` to {lowest:g} or more"
        )
    rate = endpoint.rate or (_CARD_RATE if transmit or endpoint.is_audio else None)
    return replace(endpoint, rate=rate, freq=None, signal_rate=signal_rate, shift=centre, real=True)


def level_of(endpoint: Endpoint) -> float:
    return _LEVEL * 10 ** (_checks.real("gain", endpoint.gain or 0, -60, 20) / 20)
