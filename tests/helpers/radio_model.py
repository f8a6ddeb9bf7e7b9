"""What one stand-in radio hears of another. Run as a script, it writes that to a file.

The file that STAND_IN_AIR names holds what was sent. Each end's settings lie beside it, as JSON.
"""

import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
from air import RMS, THREE_PATHS, multipath, resampled, shifted
from scipy.fft import next_fast_len
from support import noise

# Each crystal is 20 ppm off, and in opposite ways.
PPM = 40
LEAD = 3000
PATHS = [THREE_PATHS, ([1.2, 9.1], np.array([0.6j, 0.8]))]
JAMMER_PATHS = [([0, 3.3], np.array([0.9, 0.4])), ([1.7, 4], np.array([-0.5j, 0.85]))]


def air_file(suffix=""):
    return Path(os.environ["STAND_IN_AIR"] + suffix)


def filtered(samples, radio):
    """Third order, and 3 dB down at the stated width."""
    s = 2j * np.fft.fftfreq(samples.size) * radio["rate"] / radio["bandwidth"]
    return np.fft.ifft(np.fft.fft(samples) / ((1 + s) * (1 + s + s**2)))


def drooped(samples, radio):
    """Half-band filters leave the middle of the rate `droop` times as strong as its edges."""
    if "droop" not in radio:
        return samples
    size = next_fast_len(samples.size)
    fall = 1 + (radio["droop"] - 1) * np.minimum(np.fft.fftfreq(size) ** 2 / 0.45**2, 1) ** 2
    return np.fft.ifft(np.fft.fft(samples, size) / np.sqrt(fall))[: samples.size]


def level_db(radio):
    return radio.get("level_db", radio["gain"])


def heard(antenna=0):
    """The second antenna has other paths. With STAND_IN_JAMMER, noise reaches both too."""
    tx, rx = (json.loads(air_file(end).read_text()) for end in (".tx", ".rx"))
    assert not rx["agc"], "the radio's AGC was left on"
    sent = np.fromfile(air_file(), np.complex64)
    # Long silences take time, and show nothing.
    busy = np.convolve(
        np.add.reduceat(abs(sent), np.arange(0, sent.size, 1000)) > 0, np.ones(5), "same"
    )
    sent = np.pad(sent[np.repeat(busy > 0, 1000)[: sent.size]], (LEAD, 4 * LEAD))
    sent = np.pad(sent, (0, -sent.size % 2**14))
    leaking = sent + 0.005 * (sent != 0)
    samples = multipath(filtered(leaking, tx), *PATHS[antenna])[: sent.size]
    if level := os.environ.get("STAND_IN_JAMMER"):
        jammer = RMS * 10 ** (float(level) / 20) * noise(np.random.default_rng(3), sent.size)
        samples += multipath(jammer, *JAMMER_PATHS[antenna])[: sent.size]
    samples *= 10 ** (level_db(tx) / 20) / 30
    # Through a common rate, at which nothing folds.
    up = Fraction(round(rx["rate"]), round(tx["rate"])).limit_denominator(100)
    offset = tx["freq"] * (1 + PPM * 1e-6) - rx["freq"]
    if up != 1 or abs(offset) > 0.1 * rx["rate"]:
        from scipy.signal import resample_poly  # late, as it is slow to load

        common = 2 * up.numerator
        samples = shifted(resample_poly(samples, common, 1), offset / (common * tx["rate"]))
        samples = resample_poly(samples, 1, 2 * up.denominator)
    else:
        samples = shifted(samples, offset / rx["rate"])
    samples = filtered(resampled(samples, PPM), rx)
    samples += 3e-4 * np.random.default_rng(2 + 2 * antenna).standard_normal(2 * samples.size).view(
        complex
    )
    samples = (drooped(samples, rx) + 0.02 * samples.conj() + 0.004) * 10 ** (level_db(rx) / 20)
    top = 2 ** (rx["bits"] - 1)
    return (np.clip(np.rint(samples.view(float) * top), -top, top - 1) / top).view(complex)


if __name__ == "__main__":
    channels = range(json.loads(air_file(".rx").read_text())["channels"])
    np.transpose([heard(n) for n in channels]).astype(np.complex64).tofile(air_file(".heard"))
