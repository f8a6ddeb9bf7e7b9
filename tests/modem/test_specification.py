"""docs/air-format.md, followed to the letter on clean bursts, with none of the package's code."""

import zlib

import numpy as np
from gnuradio import vofdm
from support import bits_of, parity_checks

PN = [int(bit) for bit in "101101000110111"]
for n in range(15, 40_000):
    PN.append(PN[n - 14] ^ PN[n - 15])
DATA = [block for block in range(64) if block % 16]


def spectrum_of(samples):
    return np.roll(np.fft.fft(samples), 512, -1)[..., :1024] / 10


def symbols_of(burst):
    return spectrum_of(burst[1600:].reshape(-1, 1360)[:, 80:])


def shuffle(count):
    stride = next(s for s in range(count * 381966 // 10**6, count) if np.gcd(s, count) == 1)
    return np.arange(count) * stride % count


def bits_in(symbols, slots, modulation):
    m = np.arange(16)
    points = [
        np.exp(2j * np.pi * np.outer(m, b + 64 * m) / 1024) @ symbols[s, b::64] / 4
        for s, b in slots
    ]
    return bits_of(np.ravel(points), modulation)


def checked(data, crc_bytes):
    return np.unpackbits(
        np.frombuffer(data + zlib.crc32(data).to_bytes(4, "big")[-crc_bytes:], np.uint8)
    )


def convolved(bits):
    b, taps = np.pad(bits, 6), ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))
    return np.array([sum(b[n - k] for k in lags) % 2 for n in range(6, b.size) for lags in taps])


def test_the_preamble_and_the_pilots(backend):
    burst = vofdm.encode_packet(b"x", backend=backend)
    preamble, pilots = spectrum_of(burst[:1280])[::4] / 2, symbols_of(burst)[0, ::16]
    for known, start in ((preamble, 8192), (pilots, 16384)):
        sent = np.arange(known.size) != known.size // 2
        np.testing.assert_allclose(abs(known), sent, atol=1e-4)
        expected = np.reshape(PN[start:][: 2 * known.size], (-1, 2))
        assert (bits_of(known, "qpsk") == expected)[sent].all()


def test_format_1(backend):
    payload = b"thirteen byte"
    symbols = symbols_of(
        vofdm.encode_packet(payload, "default", "16qam", "3/4", sequence=0x1234, backend=backend)
    )

    def segment(blocks, modulation, start):
        bits = bits_in(symbols, [(0, block) for block in blocks], modulation).ravel()
        return list(bits[shuffle(bits.size)] ^ PN[start:][: bits.size])

    header_blocks = [DATA[i * 60 // 18] for i in range(18)]
    header = convolved(checked(bytes([0x1B, 0, 13, 0x12, 0x34]), 3))
    assert segment(header_blocks, "qpsk", 0) == list(np.resize(header, 576))
    punctured = [bit for n, bit in enumerate(convolved(checked(payload, 4))) if n % 6 not in (3, 4)]
    found = segment([block for block in DATA if block not in header_blocks], "16qam", 4096)
    assert found == punctured + [0] * (len(found) - len(punctured))


def test_format_2_with_two_code_blocks(backend, rng):
    payload = rng.bytes(1100)
    symbols = symbols_of(
        vofdm.encode_packet(
            payload, "default", "16qam", "ldpc-1/2", sequence=0x1234, backend=backend
        )
    )
    header_slots = [(0, DATA[place]) for place in shuffle(60)[:16]]
    header = convolved(checked(bytes([0x22, 0x11, 1100 >> 8, 1100 & 255, 0x12, 0x34, 0]), 3))
    found = bits_in(symbols, header_slots, "qpsk").ravel() ^ PN[:512]
    assert (found == np.resize(header[shuffle(172)], 512)).all()

    slots = [(s, b) for s in range(len(symbols)) for b in DATA if (s, b) not in header_slots]
    points = bits_in(symbols, slots, "16qam")[shuffle(16 * len(slots))]
    sent = np.concatenate([half[:, [0, 2, 1, 3]].T.ravel() for half in np.split(points, 2)])
    lifting = 208  # the least with 22·Z ≥ 4416
    for bits, block in zip(
        np.split(checked(payload, 4), 2), np.split(sent ^ PN[4096:][: sent.size], 2), strict=True
    ):
        assert (block[: bits.size - 2 * lifting] == bits[2 * lifting :]).all()
        parity = block[bits.size - 2 * lifting :]
        word = np.concatenate([np.pad(bits, (0, 22 * lifting - bits.size)), parity])
        assert not (parity_checks(1, lifting)[: parity.size, : word.size] @ word % 2).any()
