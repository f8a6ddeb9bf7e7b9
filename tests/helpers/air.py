"""Models of what the air and a radio do to a burst."""

import numpy as np
from gnuradio import vofdm
from scipy.fft import next_fast_len
from support import noise, response_of

RMS = 0.25
THREE_PATHS = ([0, 6.4, 23.7], np.array([0.75, -0.5j, 0.43]))


def multipath(samples, delays, gains):
    size = next_fast_len(samples.size + int(max(delays)) + 100)
    return np.fft.ifft(np.fft.fft(samples, size) * response_of(delays, gains, size))


def noisy(rng, samples, snr_db):
    return samples + RMS * 10 ** (-snr_db / 20) * noise(rng, samples.size)


def shifted(samples, cfo):
    return samples * np.exp(2j * np.pi * cfo * np.arange(samples.size))


def resampled(samples, ppm):
    """What a clock that is off by `ppm` sees, by a windowed sinc."""
    time = np.arange(int(samples.size / (1 + ppm * 1e-6)) - 1) * (1 + ppm * 1e-6)
    whole, padded = time.astype(int), np.pad(samples, 13)
    phases, offsets = np.rint((time - whole) * 2048).astype(int), np.arange(-11, 13)
    distance = np.arange(2049)[:, None] / 2048 - offsets
    kernel = np.sinc(distance) * np.cos(np.pi * distance / 24) ** 2
    return sum(kernel[phases, k] * padded[whole + 13 + offset] for k, offset in enumerate(offsets))


def bursts(rng, count, size=300, **options):
    payloads = [rng.bytes(size) for _ in range(count)]
    return payloads, [vofdm.encode_packet(payload, **options) for payload in payloads]


def spaced(rng, pieces):
    return np.concatenate([np.pad(piece, (rng.integers(200, 900), 0)) for piece in pieces])


def payloads_in(samples, backend="auto", **options):
    return [packet.payload for packet in vofdm.decode_packets(samples, backend=backend, **options)]
