"""What else is on the air, and faults of the receiver's own. Levels are in dB over the signal.

Each takes the random generator and one received burst, which starts at sample LEAD.
"""

import numpy as np
from air import RMS, THREE_PATHS, multipath, noisy, resampled, shifted
from gnuradio import vofdm
from support import noise

LEAD = 3000


def amplitude(level):
    return RMS * 10 ** (level / 20)


def tone(level, low=-0.4, high=0.4, sweep=0.0, gated=False):
    def add(rng, samples):
        time = np.arange(samples.size)
        cycles = (
            rng.choice([-1, 1]) * rng.uniform(low, high) * time + sweep * time**2 / 2 + rng.random()
        )
        on = time > gated * rng.uniform(LEAD + 1600, samples.size)
        return samples + amplitude(level) * on * np.exp(2j * np.pi * cycles)

    return add


def narrow_noise(level, width, low=-0.4, high=0.4):
    def add(rng, samples):
        first = rng.uniform(low, high - width)
        frequencies = rng.choice([-1, 1]) * np.fft.fftfreq(samples.size)
        band = np.fft.ifft(
            noise(rng, samples.size) * (abs(frequencies - first - width / 2) < width / 2)
        )
        return samples + amplitude(level) * band / band.std()

    return add


def impulses(level, length=1, count=1):
    def add(rng, samples):
        for first in rng.integers(LEAD, samples.size - length, count):
            samples[first : first + length] += amplitude(level) * np.exp(
                2j * np.pi * rng.random(length)
            )
        return samples

    return add


def settling_agc(level, length=400):
    """Too much gain, which clips at full scale, until `length` samples into the preamble."""

    def add(rng, samples):
        excess = np.where(np.arange(samples.size) < LEAD + length, level, 0)
        return np.clip((samples * 10 ** (excess / 20)).view(float), -1, 1).view(complex)

    return add


def clock_error(ppm):
    return lambda rng, samples: resampled(samples, rng.choice([-1, 1]) * ppm)


def carrier_drift(hertz_a_second, rate=250e3):
    slope = hertz_a_second / rate**2
    return lambda rng, samples: samples * np.exp(1j * np.pi * slope * np.arange(samples.size) ** 2)


def together(*faults):
    def add(rng, samples):
        for fault in faults:
            samples = fault(rng, samples)
        return samples

    return add


def received(rng, fault, size=1000, snr_db=25, **mode):
    """A payload, and its burst after three paths, noise, a carrier offset and the fault."""
    payload = rng.bytes(size)
    burst = np.pad(vofdm.encode_packet(payload, **mode), (LEAD, 300))
    samples = shifted(multipath(burst, *THREE_PATHS), rng.uniform(-0.005, 0.005))
    return payload, fault(rng, noisy(rng, samples, snr_db))


def lost(rng, fault, count, backend="auto", **options):
    """Each packet has a new receiver, which has had little time to see the fault."""
    failures = 0
    for _ in range(count):
        payload, samples = received(rng, fault, **options)
        packets = vofdm.decode_packets(samples, options.get("preset", "default"), backend=backend)
        failures += [packet.payload for packet in packets] != [payload]
    return failures
