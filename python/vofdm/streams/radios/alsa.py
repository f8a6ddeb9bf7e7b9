"""Asks ALSA what a card can do. gr-audio takes a card's nearest rate, and does not tell."""

import ctypes
import ctypes.util

_PLAYBACK, _CAPTURE, _NONBLOCK = 0, 1, 1


def nearest_rate(device: str, rate: int, transmit: bool) -> int:
    """`rate` itself, where there is no ALSA or it does not know the device."""
    if not (name := ctypes.util.find_library("asound")):
        return rate
    alsa, pcm = ctypes.CDLL(name), ctypes.c_void_p()
    way = _PLAYBACK if transmit else _CAPTURE
    if alsa.snd_pcm_open(ctypes.byref(pcm), device.encode(), way, _NONBLOCK) < 0:
        return rate
    options = ctypes.create_string_buffer(alsa.snd_pcm_hw_params_sizeof())
    nearest = ctypes.c_uint(rate)
    known = (
        alsa.snd_pcm_hw_params_any(pcm, options) >= 0
        and alsa.snd_pcm_hw_params_set_rate_near(pcm, options, ctypes.byref(nearest), None) >= 0
    )
    alsa.snd_pcm_close(pcm)
    return nearest.value if known else rate
