"""Rooms and the ionosphere, on real audio."""

import numpy as np
from scipy import signal
from scipy.fft import next_fast_len
from support import noise


def made_up_room(rng, seconds, rate=48_000):
    """Echoes that fall by 60 dB in so many seconds, and hold 5 dB more than the direct path."""
    time = np.arange(rate) / rate
    response = rng.standard_normal(rate) * 10 ** (-3 * time / seconds) * (time > 0.004)
    response[0] = 10 ** (-5 / 20) * np.linalg.norm(response)
    return response


def with_noise(rng, audio, power, snr_db, share):
    """White, at `snr_db` under `power` within that share of the audio's band."""
    return audio + (power / share) ** 0.5 * 10 ** (-snr_db / 20) * rng.standard_normal(audio.size)


def across_a_room(rng, audio, response, rate=48_000):
    """At 15 dB in the room preset's 3200 Hz, to a clock that is 100 ppm fast."""
    echoed = signal.oaconvolve(audio, response)
    blocks = next_fast_len(echoed.size // 10_000 + 1)
    heard = signal.resample(np.pad(echoed, (0, blocks * 10_000 - echoed.size)), blocks * 10_001)
    power = heard @ heard / audio.size
    return with_noise(rng, heard, power, 15, 3200 / (rate / 2)) * 0.05 / power**0.5


def over_hf(rng, audio, power, offset, rate=8000):
    """Two equal Rayleigh paths 2 ms apart with a spread of 1 Hz, at 5 dB under `power` in 3 kHz."""
    size = next_fast_len(audio.size + rate)
    analytic, spread = signal.hilbert(audio, size), np.exp(-(np.fft.fftfreq(size, 1 / rate) ** 2))
    faded = 0
    for delay in (0, rate // 500):
        gain = np.fft.ifft(noise(rng, size) * spread, norm="forward") / np.linalg.norm(spread)
        faded = faded + gain * np.roll(analytic, delay) / 2**0.5
    tuned = faded * np.exp(2j * np.pi * offset / rate * np.arange(size))
    return with_noise(rng, tuned.real, power, 5, 3000 / (rate / 2))


def burst_power(audio):
    """The mean power while the transmitter is keyed, and that of a tone as high as its peaks."""
    envelope = abs(signal.hilbert(audio, next_fast_len(audio.size))) ** 2 / 2
    keyed = np.convolve(envelope, np.ones(80) / 80, "same") > 0.05 * envelope.mean()
    return envelope[keyed].mean(), np.quantile(envelope[keyed], 0.9999)
