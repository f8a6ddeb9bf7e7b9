"""Two stations and the air between them, in plain NumPy, for the tests and the benchmarks."""

from collections import deque

import numpy as np
from gnuradio import vofdm

PIECE = 2048
STILL = {0: 0.65, 3: 0.5j, 7: -0.45, 12: 0.35}
NOISE = np.random.default_rng(0).standard_normal(1 << 21, np.float32).view(np.complex64) / 2**0.5


class Path:
    """One direction. `snr_db` is a number, or a function of the sample's index.

    With `doppler`, in cycles a sample, each tap fades as a sum of 16 rays.
    """

    def __init__(self, snr_db, seed=0, taps=STILL, cfo=2e-4, doppler=0.0):
        self.snr_db, self.taps, self.cfo, self.doppler = snr_db, taps, cfo, doppler
        self.rng, self.now = np.random.default_rng(seed), 0
        self.past = np.zeros(max(taps), np.complex64)
        self.shifts, self.phases = self.rng.uniform(0, 2 * np.pi, (2, len(taps), 16))

    def gains(self, time):
        if not self.doppler:
            return self.taps.values()
        knots = np.linspace(time[0], time[-1], 9)
        angles = 2 * np.pi * self.doppler * np.cos(self.shifts)[..., None] * knots
        fades = np.exp(1j * (angles + self.phases[..., None])).sum(axis=1) / 4
        return [
            gain * np.interp(time, knots, fade)
            for gain, fade in zip(self.taps.values(), fades, strict=True)
        ]

    def __call__(self, sent):
        size, joined = sent.size, np.append(self.past, sent)
        snr_db = self.snr_db(self.now) if callable(self.snr_db) else self.snr_db
        heard = NOISE[self.rng.integers(NOISE.size - size) :][:size] * (0.25 / 10 ** (snr_db / 20))
        if joined.any():
            time = self.now + np.arange(size)
            echoes = sum(
                gain * joined[self.past.size - delay :][:size]
                for delay, gain in zip(self.taps, self.gains(time), strict=True)
            )
            heard = heard + echoes * np.exp(2j * np.pi * self.cfo * time)
        self.past, self.now = joined[size:], self.now + size
        return heard.astype(np.complex64)


class Link:
    """Each piece is heard `delay` pieces later. `deaf` prolongs the deafness of a sender."""

    def __init__(self, forth, back, stations=None, *, seed=0, piece=PIECE, delay=1, deaf=0):
        self.stations = list(
            stations or (vofdm.Station("A", "B", seed=seed), vofdm.Station("B", seed=seed + 1000))
        )
        self.paths, self.piece, self.deaf = [forth, back], piece, deaf
        self.on_the_way = [deque([np.zeros(piece, np.complex64)] * delay) for _ in range(2)]
        self.deaf_until, self.airtime, self.now = [0, 0], [0, 0], 0
        self.unwritten = [memoryview(b""), memoryview(b"")]
        self.read = [bytearray(), bytearray()]
        self.reading = True

    def offer(self, end, data):
        self.unwritten[end] = memoryview(bytes(self.unwritten[end]) + data)

    def step(self):
        heard = [self.paths[1 - end](self.on_the_way[1 - end].popleft()) for end in range(2)]
        for end, station in enumerate(self.stations):
            if self.unwritten[end]:
                self.unwritten[end] = self.unwritten[end][station.write(self.unwritten[end]) :]
            heard[end][: max(self.deaf_until[end] - self.now, 0)] = 0
            sent = station.exchange(heard[end])
            if (keyed := np.flatnonzero(sent)).size:
                self.airtime[end] += keyed.size
                still_sending = self.piece * (keyed[-1] == self.piece - 1)
                self.deaf_until[end] = self.now + keyed[-1] + 1 + (self.deaf or still_sending)
            self.on_the_way[end].append(sent)
            if self.reading:
                self.read[end] += station.read()
        self.now += self.piece

    def run(self, samples, until=lambda: False):
        """Says whether `until` came true within so many more samples."""
        end = self.now + samples
        while self.now < end and not until():
            self.step()
        return until()

    def goodput(self, samples):
        """Bits a sample in each direction, from A first, over so many more samples."""
        before, began = [len(each) for each in self.read], self.now
        self.run(samples)
        return [8 * (len(self.read[end]) - before[end]) / (self.now - began) for end in (1, 0)]


def bulk(forth, back, both_ways=False, samples=3_000_000, **options):
    """The goodput of a link with endless data, which is checked."""
    link, data = Link(forth, back, **options), np.random.default_rng(1).bytes(samples * 2 // 3)
    for end in range(1 + both_ways):
        link.offer(end, data)
    goodput = link.goodput(samples)
    assert all(data.startswith(each) for each in link.read)
    return goodput, link


def fixed_goodput(path, modulation, code_rate, size=8000, samples=3_000_000):
    """Of packets in one mode, back to back. A link in that mode would also pay for its answers."""
    burst, receiver = (
        vofdm.encode_packet(bytes(size), "default", modulation, code_rate),
        vofdm.Receiver(),
    )
    sent = np.resize(burst, samples)
    pieces = np.array_split(sent, samples // PIECE)
    return 8 * size * sum(len(receiver.push(path(piece))) for piece in pieces) / samples


def seconds_for(size, snr_db, delay=1, **settings):
    stations = [
        vofdm.Station(*names, seed=seed, **settings)
        for seed, names in enumerate((("A", "B"), ("B", None)))
    ]
    link = Link(Path(snr_db), Path(snr_db, 1), stations, piece=8192, delay=delay)
    link.offer(0, bytes(size))
    assert link.run(400_000_000, lambda: len(link.read[1]) == size)
    return link.now / 1e6
