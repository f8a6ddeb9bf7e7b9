"""The hf preset beside codec2's datac1, on the same ionosphere."""

import ctypes
import ctypes.util
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import Report, check, helper
from scipy.io import wavfile

models = helper("sound_models")
_PACKETS, _BYTES, _RATE = 200, 510, 8000
_DATAC1 = 10
# The audio, and what counts the packets in it after the channel.
_Modem = tuple[Any, Callable[[Any], int]]


def _ours(folder: Path) -> _Modem:
    def command(*words: object) -> str:
        words = (
            sys.executable,
            "-m",
            "gnuradio.vofdm",
            *words,
            "--test",
            folder / "a.wav",
            "--preset",
            "hf",
        )
        return subprocess.run(list(map(str, words)), capture_output=True, text=True).stdout

    def count(audio: Any) -> int:
        wavfile.write(folder / "a.wav", _RATE, audio.astype(np.float32))
        found = re.search(r"(\d+) of (\d+) lost", command("rx"))
        return int(found[2]) - int(found[1]) if found else 0

    command("tx", "--count", _PACKETS, "--rate", _RATE)
    return wavfile.read(folder / "a.wav")[1] / 32768, count


def _datac1() -> _Modem:
    """A burst for each packet, as ours has."""
    codec = ctypes.CDLL(ctypes.util.find_library("codec2"))
    codec.freedv_open.restype = ctypes.c_void_p
    data = np.random.default_rng(0).bytes(_BYTES)
    frame = data + (codec.freedv_gen_crc16(data, _BYTES) & 0xFFFF).to_bytes(2, "big")
    modem, room = ctypes.c_void_p(codec.freedv_open(_DATAC1)), np.zeros(100_000, np.int16)
    pieces = [room[: codec.freedv_rawdatapreambletx(modem, room.ctypes)].copy()]
    codec.freedv_rawdatatx(modem, room.ctypes, frame)
    pieces.append(room[: codec.freedv_get_n_tx_modem_samples(modem)].copy())
    pieces.append(room[: codec.freedv_rawdatapostambletx(modem, room.ctypes)].copy())

    def count(audio: Any) -> int:
        modem, out = ctypes.c_void_p(codec.freedv_open(_DATAC1)), ctypes.create_string_buffer(1024)
        codec.freedv_set_frames_per_burst(modem, 1)
        samples = np.pad(audio * 3000 / audio.std(), 4 * _RATE).astype(np.int16)
        good = at = 0
        while at + (wanted := codec.freedv_nin(modem)) <= samples.size:
            length = codec.freedv_rawdatarx(modem, out, samples[at:].ctypes)
            good, at = good + (length > 0 and out.raw[:_BYTES] == data), at + wanted
        return good

    return np.tile(np.pad(np.concatenate(pieces), (0, 286)), _PACKETS) / 32768, count


def run(report: Report) -> None:
    report.section(
        f"HF: lost of {_PACKETS} packets of {_BYTES} bytes at 5 dB; then at our peak power"
    )
    with tempfile.TemporaryDirectory() as folder:
        crests = []
        for name, (audio, count) in {"hf": _ours(Path(folder)), "datac1": _datac1()}.items():
            check(
                count(
                    audio[: audio.size // 20]
                    + 1e-4 * np.random.default_rng(0).standard_normal(audio.size // 20)
                ),
                name,
            )
            mean, peak = models.burst_power(audio)
            crests.append(peak / mean)
            lost = [
                1 - count(models.over_hf(np.random.default_rng(1), audio, power, 40)) / _PACKETS
                for power in dict.fromkeys((mean, mean * (crests[-1] / crests[0])))
            ]
            speed = 8 * _BYTES * _PACKETS * _RATE / audio.size
            name = (
                f"{name}, {speed:.0f} bit/s, peaks {10 * np.log10(crests[-1]):.1f} dB over the mean"
            )
            figures = "".join(f"{share:7.1%}" for share in lost)
            if len(crests) == 1:
                report.at_most(name, figures, lost[0], 0.1)
            else:
                report.figure(name, figures)
