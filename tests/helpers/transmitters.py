"""What real transmitters do to a burst, and measures of its peaks and spectrum."""

import numpy as np
from air import four_paths, multipath, payloads_in
from gnuradio import vofdm
from scipy.signal import resample, welch
from support import noise


def envelope(burst):
    """Oversampled four times."""
    padded = np.pad(burst, 64)
    return abs(resample(padded, 4 * padded.size))


def spill_db(bursts):
    """The highest level beyond 0.44 of the rate, over the level in the band."""
    samples = np.concatenate([np.pad(each, 100) for each in bursts])
    frequencies, levels = welch(samples, nperseg=512, detrend=False, return_onesided=False)
    outside, inside = levels[abs(frequencies) >= 0.44], levels[abs(frequencies) < 0.38]
    return 10 * np.log10(outside.max() / inside.mean())


def gain_db(rng, modulation, code_rate):
    """The further path loss that one packet survives at full power, from the same peak."""
    payload, paths, hiss = rng.bytes(1000), four_paths(rng), noise(rng, 40_000)
    survived = []
    for full_power in (False, True):
        burst = vofdm.encode_packet(
            payload, "default", modulation, code_rate, full_power=full_power
        )
        samples = multipath(np.pad(burst / envelope(burst).max(), 500), *paths)
        low, high = -50, 10
        while high - low > 0.06:
            middle = (low + high) / 2
            good = payloads_in(samples + hiss[: samples.size] * 10 ** (middle / 20)) == [payload]
            low, high = (middle, high) if good else (low, middle)
        survived.append(low)
    return survived[1] - survived[0]


def compressed(samples, back_off_db):
    """Rapp's amplifier with p = 2, whose limit is so far over the nominal RMS."""
    limit = 0.25 * 10 ** (back_off_db / 20)
    return samples / (1 + (abs(samples) / limit) ** 4) ** 0.25


def cut(burst, count):
    return np.append(np.zeros(count), burst[count:])


def underflowed(burst, position, count):
    return np.insert(burst, position, np.zeros(count))
