"""Models of what the air and a radio do to a burst."""

import numpy as np
from gnuradio import vofdm
from scipy.fft import next_fast_len
from support import noise, response_of

RMS = 0.25
SYMBOL = 1360
THREE_PATHS = ([0, 6.4, 23.7], np.array([0.75, -0.5j, 0.43]))


def multipath(samples, delays, gains):
    size = next_fast_len(samples.size + int(max(delays)) + 100)
    return np.fft.ifft(np.fft.fft(samples, size) * response_of(delays, gains, size))


def noisy(rng, samples, snr_db):
    return samples + RMS * 10 ** (-snr_db / 20) * noise(rng, samples.size)


def rotating(frequency, size):
    """exp(j2π·frequency·n), with n = coarse + fine for speed."""
    coarse, fine = (
        np.exp(2j * np.pi * frequency * n) for n in (np.arange(0, size, 128), np.arange(128))
    )
    return np.outer(coarse, fine).ravel()[:size]


def shifted(samples, cfo):
    return samples * rotating(cfo, samples.size)


def resampled(samples, ppm):
    """What a clock that is off by `ppm` sees, by a windowed sinc."""
    time = np.arange(int(samples.size / (1 + ppm * 1e-6)) - 1) * (1 + ppm * 1e-6)
    whole, padded = time.astype(int), np.pad(samples, 13)
    phases, offsets = np.rint((time - whole) * 2048).astype(int), np.arange(-11, 13)
    distance = np.arange(2049)[:, None] / 2048 - offsets
    kernel = np.sinc(distance) * np.cos(np.pi * distance / 24) ** 2
    windows = np.lib.stride_tricks.sliding_window_view(padded, offsets.size)
    pieces = (slice(first, first + 2048) for first in range(0, time.size, 2048))  # for the cache
    return np.concatenate(
        [np.einsum("ij,ij->i", kernel[phases[each]], windows[whole[each] + 2]) for each in pieces]
    )


def bursts(rng, count, size=300, **options):
    payloads = [rng.bytes(size) for _ in range(count)]
    return payloads, [vofdm.encode_packet(payload, **options) for payload in payloads]


def spaced(rng, pieces):
    return np.concatenate([np.pad(piece, (rng.integers(200, 900), 0)) for piece in pieces])


def payloads_in(samples, backend="auto", **options):
    return [packet.payload for packet in vofdm.decode_packets(samples, backend=backend, **options)]


def four_paths(rng, span=13):
    """Off the grid, Rayleigh, and scaled to unit power."""
    gains = noise(rng, 4)
    return rng.uniform(0, span, 4), gains / np.linalg.norm(gains)


def moving(rng, burst, doppler, rays=32, span=40):
    """Four equal paths and a carrier offset. With one ray, each path has one shift and no fades."""
    samples = np.pad(burst, (500, next_fast_len(burst.size + 1000) - burst.size - 500))
    spectrum, knots, received = np.fft.fft(samples), np.arange(0, samples.size + 20, 20), 0
    for delay in rng.uniform(0, span, 4):
        shifts = doppler / SYMBOL * np.cos(rng.uniform(0, 2 * np.pi, rays))
        weights = noise(rng, rays) if rays > 1 else np.exp(2j * np.pi * rng.random(1))
        gain = np.exp(2j * np.pi * np.outer(knots, shifts)) @ weights / (4 * rays) ** 0.5
        delayed = np.fft.ifft(spectrum * response_of([delay], [1], samples.size))
        received = received + np.interp(np.arange(samples.size), knots, gain) * delayed
    return shifted(received, rng.uniform(-0.005, 0.005))


def lost_on(rng, channel, snr_db, count, size=1000, backend="auto", preset="default", **mode):
    """`channel` takes a burst. Each packet has a new receiver."""
    failures = 0
    for _ in range(count):
        payload = rng.bytes(size)
        samples = noisy(rng, channel(vofdm.encode_packet(payload, preset, **mode)), snr_db)
        failures += payloads_in(samples, backend, preset=preset) != [payload]
    return failures


def threshold(rng, paths, guess, preset="default", size=1000, **mode):
    """The SNR at which one packet just decodes, to 1/16 dB if it is within 8 dB of the guess."""
    payload = rng.bytes(size)
    samples = multipath(np.pad(vofdm.encode_packet(payload, preset, **mode), 500), *paths)
    hiss, low, high = RMS * noise(rng, samples.size), guess - 8, guess + 8
    while high - low > 1 / 16:
        middle = (low + high) / 2
        good = payloads_in(samples + hiss * 10 ** (-middle / 20), preset=preset) == [payload]
        low, high = (low, middle) if good else (middle, high)
    return high


AIR_DELAYS = np.array([0, 3.4, 9.7, 21.2])
AIR_GAINS = np.array([1, 0.6j, -0.4, 0.3]) / np.sqrt(1.61)


def over_the_air(rng, samples, snr_db, paths=(AIR_DELAYS, AIR_GAINS), ppm=5):
    """Paths between samples, a clock error, a carrier offset, DC and noise."""
    received = shifted(resampled(multipath(samples, *paths), ppm), 0.0049)
    return noisy(rng, received + 0.02 - 0.01j, snr_db).astype(np.complex64)


def stage_symbols(config, data):
    """The first three stages on bytes that fill whole symbols: (symbols, samples)."""
    points = vofdm.map_bits(np.unpackbits(np.frombuffer(data, np.uint8)), config.modulation)
    blocks = points.reshape(-1, config.num_blocks - config.num_pilots, config.block_size)
    return vofdm.modulate(vofdm.insert_pilots(blocks, config), config.cp_len)


def stage_blocks(config, symbols):
    return vofdm.demodulate(symbols, config.num_blocks, config.block_size, config.cp_len)


def stage_bytes(config, symbols, estimator="paths", detector="ep", max_taps=8):
    """The last stages, which undo `stage_symbols`."""
    bits = []
    for received in stage_blocks(config, symbols):
        channel = vofdm.estimate_channel(received, config, max_taps, estimator)[:3]
        points = vofdm.detect(received, *channel, config.modulation, detector)
        bits.append(vofdm.demap_bits(vofdm.remove_pilots(points, config), config.modulation))
    return np.packbits(np.ravel(bits)).tobytes()


def wrong_bits(first, second):
    difference = np.frombuffer(first, np.uint8) ^ np.frombuffer(second, np.uint8)
    return int(np.unpackbits(difference).sum())
