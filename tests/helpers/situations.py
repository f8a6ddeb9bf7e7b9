"""Seeded links that go wrong, and what comes of following the advice that they draw."""

import re
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple

import numpy as np
from air import four_paths, moving, multipath, noisy, shifted
from gnuradio import vofdm
from gnuradio.vofdm.cli import main
from scipy import signal
from scipy.io import wavfile
from sound_models import made_up_room, with_noise
from support import noise

COMPLEX = ["default", "long-echo", "small-block", "short", "fast-fading"]


def command(*words):
    """The exit status, and all that was printed."""
    with redirect_stdout(said := StringIO()), redirect_stderr(said):
        return main([str(word) for word in words]), said.getvalue()


def named_options(said):
    """Those in a diagnosis."""
    finding = said[said.rfind("Seen: ") :] if "Seen: " in said else said.splitlines()[-1]
    found = re.findall(r"--(?:preset|rate|signal-rate|shift) [-\w.+]*\w|--swap-iq", finding)
    return " ".join(found).split()


class Mismatch(NamedTuple):
    """A recording, and options with which it does not decode."""

    name: str
    options: list


def sent(rng, preset, count=3):
    bursts = [
        vofdm.encode_packet(known_payload(n), preset, "qpsk", "ldpc-1/2", sequence=n)
        for n in range(count)
    ]
    return multipath(np.concatenate([np.pad(each, 2000) for each in bursts]), *four_paths(rng, 8))


def known_payload(number, size=300):
    from gnuradio.vofdm.transfer.test_packets import payload

    return payload(number, 0, size)


def saved(rng, samples):
    noisy(rng, samples, rng.uniform(15, 30)).astype(np.complex64).tofile("heard.cf32")
    return "heard.cf32"


def other_preset(rng):
    used, told = rng.choice(["default", "long-echo", "short"], 2, replace=False)
    return Mismatch(saved(rng, sent(rng, used)), ["--preset", told])


def mirrored(rng):
    return Mismatch(saved(rng, sent(rng, rng.choice(COMPLEX)).conj()), [])


def other_band(rng):
    up, down = [(2, 1), (5, 4), (12, 5), (4, 1), (25, 8)][rng.integers(5)]
    room = 0.45 * (1 - down / up)
    samples = signal.resample_poly(sent(rng, rng.choice(COMPLEX[:4])), up, down)
    return Mismatch(saved(rng, shifted(samples, rng.uniform(-room, room))), ["--rate", 2e6])


def sound_of(preset, rate=16_000, *more):
    command(
        "tx",
        "--test",
        "sent.wav",
        "--preset",
        preset,
        "--count",
        2,
        "--payload",
        300,
        "--rate",
        rate,
        *more,
    )
    return np.pad(wavfile.read("sent.wav")[1] / 32768, rate // 2)


def played(rng, audio, rate, preset, sides=1):
    if preset == "room":
        audio = signal.oaconvolve(audio, made_up_room(rng, rng.uniform(0.1, 0.3), rate))
    audio = with_noise(rng, audio / audio.std(), 1, rng.uniform(20, 30), 3000 / (rate / 2))
    wavfile.write("heard.wav", rate, np.stack([0.1 * audio] * sides, 1).astype(np.float32))
    return "heard.wav"


def other_sound(rng):
    used, other = rng.permutation(["room", "hf"])
    name = played(rng, sound_of(used), 16_000, used, rng.integers(1, 3))
    return Mismatch(name, [["--preset", other], []][rng.integers(2)])


def mistuned(rng):
    offset = (
        rng.choice([-1, 1]) * rng.uniform(300, 340) if rng.random() < 0.7 else rng.uniform(400, 900)
    )
    audio = shifted(signal.hilbert(sound_of("hf")), offset / 16_000).real
    return Mismatch(played(rng, audio, 16_000, "hf"), ["--preset", "hf"])


def other_speed(rng):
    preset, (made, heard) = rng.choice(["room", "hf"]), rng.permutation([14_700, 16_000])
    return Mismatch(played(rng, sound_of(preset, made), heard, preset), ["--preset", preset])


MISMATCHES = [other_preset, mirrored, other_band, other_sound, mistuned, other_speed]


def options_work(mismatch):
    """Whether it decodes as it is, or with the options that rx names; and what rx said."""
    status, said = command("rx", "--test", mismatch.name, *mismatch.options)
    if status and (options := named_options(said)):
        status = command("rx", "--test", mismatch.name, *mismatch.options, *options)[0]
    return status == 0, said


class Link(NamedTuple):
    preset: str
    snr_db: float
    channel: Callable


def still(rng):
    paths = four_paths(rng)
    return Link(
        rng.choice(COMPLEX[:3]), rng.uniform(-1, 25), lambda x: multipath(np.pad(x, 500), *paths)
    )


def late_echo(rng):
    paths = [0, rng.uniform(100, 900)], np.array([1, 10 ** (-rng.uniform(4, 20) / 20) * 1j])
    return Link("default", rng.uniform(10, 30), lambda x: multipath(np.pad(x, 500), *paths))


def ringing(rng):
    """At the room preset's own rate of 4000 samples a second."""
    time = np.arange(6000) / 4000
    taps = noise(rng, time.size) * 10 ** (-3 * time / rng.uniform(0.2, 1.2))
    taps[0] = 10 ** (-5 / 20) * np.linalg.norm(taps)
    taps /= np.linalg.norm(taps)
    return Link("room", rng.uniform(12, 35), lambda x: signal.oaconvolve(np.pad(x, 500), taps))


def on_the_move(rng):
    doppler = rng.uniform(0.1, 0.3)
    return Link("default", rng.uniform(8, 25), lambda x: moving(rng, x, doppler))


LINKS = [still, late_echo, ringing, on_the_move]


def advised_losses(rng, link, count=20):
    """The share lost in the mode that rx advises after a packet, and that mode."""

    def heard(*mode):
        burst = vofdm.encode_packet(rng.bytes(1000), link.preset, *mode)
        receiver = vofdm.Receiver(link.preset, damaged=True)
        return receiver.push(noisy(rng, link.channel(burst), link.snr_db)) + receiver.flush()

    first = next(packet for _ in range(20) for packet in heard("qpsk", "ldpc-1/3"))
    mode = first.best_modulation, first.best_code_rate
    return 1 - sum(packet.crc_ok for _ in range(count) for packet in heard(*mode)) / count, mode
