"""The sound presets, on WAV files and through a sound server of the tests' own."""

import re
import shutil
import subprocess
import sys
import time
import wave
from pathlib import Path

import numpy as np
import pytest
from companion import grcc
from gnuradio import vofdm
from scipy import signal
from scipy.io import wavfile
from sound_models import across_a_room, burst_power, made_up_room, over_hf
from support import ROOT, VOFDM, assert_refused, long_but, most_failures, vofdm_command, wait_for


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sent(rng, size, preset, **options):
    """A file in "in", and its audio."""
    Path("in").write_bytes(rng.bytes(size))
    vofdm.send_file("in", vofdm.Endpoint("sent.wav", **options), preset)
    return wavfile.read("sent.wav")[1] / 32768


def arrives(preset, name="heard.wav"):
    return (
        vofdm.receive_file(name, "out", preset).success
        and Path("out").read_bytes() == Path("in").read_bytes()
    )


@pytest.mark.parametrize("seconds", long_but([0, 2], [None, 0.3, 0.7]))
def test_20_kb_across_a_room(request, rng, seconds):
    response = (
        made_up_room(rng, seconds)
        if seconds
        else wavfile.read(request.getfixturevalue("data_folder") / "room.wav")[1]
    )
    audio = sent(rng, 20_000, "room")
    assert 8 * 20_000 / (audio.size / 48_000) >= 3000
    assert audio.std() < 0.05
    wavfile.write("heard.wav", 48_000, across_a_room(rng, audio, response / 1.0).astype(np.float32))
    assert arrives("room")


@pytest.mark.cpp
def test_hf_on_a_fading_path(rng, sized):
    count = sized(40, 150)
    vofdm_command("tx", "--test", "sent.wav", "--preset", "hf", "--count", count, "--rate", 8000)
    audio = wavfile.read("sent.wav")[1] / 32768
    assert count * 510 * 8 / (audio.size / 8000) >= 1400
    frequencies, density = signal.welch(audio, 8000, nperseg=1024)
    assert density[abs(frequencies - 1500) <= 1200].sum() > 0.999 * density.sum()
    mean, peak = burst_power(audio)
    assert peak < 10**0.5 * mean
    wavfile.write("heard.wav", 8000, over_hf(rng, audio, mean, -50).astype(np.float32))
    report = vofdm_command("rx", "--test", "heard.wav", "--preset", "hf").stdout
    assert int(re.search(rf"(\d+) of {count} lost", report)[1]) <= most_failures(count, 0.07)


@pytest.mark.parametrize("preset", ["room", "hf"])
@pytest.mark.parametrize(
    ("rate", "bits", "sides", "level"),
    [
        (8000, 16, (1,), 0.3),
        (11_025, 24, (1, 0), 0.0005),
        (44_100, 16, (0, 1), 0.5),
        (96_000, 32, (1, -1), 0.1),
    ],
)
def test_recordings_as_people_make_them(rng, preset, rate, bits, sides, level):
    """A side without the signal has noise that is louder. At a level of 0.5, the peaks clip."""
    audio = signal.resample_poly(np.pad(sent(rng, 1200, preset), 20_000), rate, 48_000)
    columns = [
        side * audio / audio.std() if side else 2 * rng.standard_normal(audio.size)
        for side in sides
    ]
    samples = np.clip(level * np.stack(columns, 1), -1, 0.9999)
    if bits == 32:
        wavfile.write("heard.wav", rate, samples.astype(np.float32))
    else:
        whole = np.rint(samples * 2 ** (bits - 1)).astype("<i4").reshape(-1, 1)
        with wave.open("heard.wav", "wb") as file:
            file.setparams((len(sides), bits // 8, rate, 0, "NONE", ""))
            file.writeframes(whole.view(np.uint8)[:, : bits // 8].tobytes())
    assert arrives(preset)


def test_a_link_test_on_both_sides_counts_each_packet_once():
    vofdm_command("tx", "--test", "sent.wav", "--preset", "hf", "--count", 4, "--rate", 8000)
    wavfile.write("heard.wav", 8000, np.stack([wavfile.read("sent.wav")[1]] * 2, 1))
    result = vofdm_command("rx", "--test", "heard.wav", "--preset", "hf", "--jsonl", "-")
    assert ("0 of 4 lost" in result.stderr, len(result.stdout.splitlines())) == (True, 4)


def test_options_override_the_preset(rng):
    Path("in").write_bytes(rng.bytes(500))
    band = ["--preset", "room", "--freq", 9000, "--signal-rate", 8000]
    mode = ["--modulation", "qpsk", "--parity", 0, "--gain", 6]
    assert "Sent 1 packets" in vofdm_command("tx", "in", "x.wav", *band, *mode).stderr
    audio = wavfile.read("x.wav")[1] / 32768
    frequencies, density = signal.welch(audio, 48_000)
    assert frequencies @ density / density.sum() == pytest.approx(9000, abs=100)
    assert audio.std() == pytest.approx(0.088, rel=0.05)
    assert '"qpsk"' in vofdm_command("rx", "x.wav", "out", *band, "--jsonl", "-").stdout
    assert_refused(vofdm_command("rx", "x.wav", "out"), "--preset room")
    assert_refused(
        vofdm_command("tx", "in", "x.wav", "--preset", "room", "--freq", 900), "below 0 Hz"
    )


def test_other_recordings_of_a_sound_preset_stay_complex(rng):
    Path("in").write_bytes(rng.bytes(500))
    for name in ("x.cf32", "x.sigmf"):
        vofdm.send_file("in", name, "hf")
        assert arrives("hf", name)


def test_live_with_one_command_at_each_end(sound_server, rng):
    Path("in").write_bytes(data := rng.bytes(100))
    with subprocess.Popen(
        [*VOFDM, "rx", "audio:", "out", "--preset", "room", "--timeout", "40"]
    ) as rx:
        assert (
            vofdm_command("tx", "in", "audio:", "--preset", "room", "--repeat", 2).returncode == 0
        )
        assert rx.wait(60) == 0
    assert Path("out").read_bytes() == data
    assert_refused(vofdm_command("rx", "audio:absent", "out", "--preset", "room"), "does not open")


def test_live_between_the_companion_pair(sound_server, rng, tmp_path):
    Path("in.bin").write_bytes(data := rng.bytes(700))
    for end in ("tx", "rx"):
        assert grcc(ROOT / f"examples/audio_{end}.grc", tmp_path).returncode == 0
    with subprocess.Popen([sys.executable, "audio_rx.py"]) as rx:
        try:
            wait_for(Path("out.bin").exists, 30)
            time.sleep(1)
            subprocess.run([sys.executable, "audio_tx.py"], check=True, timeout=60)
            wait_for(lambda: Path("out.bin").stat().st_size, 10)
        finally:
            rx.kill()
    assert Path("out.bin").read_bytes() == data


@pytest.mark.parametrize(("rate", "channels"), [(44_100, 2), (48_000, 4)])
def test_a_card_with_one_rate_and_all_its_channels(rng, tmp_path, monkeypatch, rate, channels):
    source = ROOT / "tests/helpers/alsa_card.c"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-DPIC", source, "-o", "card.so", "-lasound"], check=True
    )
    Path("alsa.conf").write_text(f'pcm_type.card.lib "{tmp_path}/card.so"\npcm.default.type card\n')
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
    monkeypatch.setenv("CARD_RATE", str(rate))
    monkeypatch.setenv("CARD_CHANNELS", str(channels))
    Path("in").write_bytes(data := rng.bytes(100))
    result = vofdm_command("tx", "in", "audio:", "--preset", "hf", "--gain", 20, "--parity", 0)
    assert f"runs at {rate} samples a second" in result.stderr
    played = np.fromfile("card.raw", np.int32).reshape(-1, channels)[:, 0]
    assert played.max() == -played.min() > 0.999 * 2**31  # it clips, and does not wrap round
    wavfile.write("heard.wav", rate, played)
    assert arrives("hf")
    Path("out").unlink()
    result = vofdm_command("rx", "audio:", "out", "--preset", "hf", "--timeout", 5)
    assert Path("out").read_bytes() == data, result.stderr


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize("made", ["x.m4a", "x.MP3", "-ac 2 x.ogg", "x.flac", "-c:a pcm_alaw x.wav"])
def test_sound_as_phones_save_it(rng, made):
    sent(rng, 600, "hf")
    subprocess.run(["ffmpeg", "-v", "error", "-i", "sent.wav", *made.split()], check=True)
    assert arrives("hf", made.split()[-1])


def test_sound_that_cannot_be_read_says_why(monkeypatch):
    Path("x.m4a").write_bytes(b"not sound")
    if shutil.which("ffmpeg"):
        with pytest.raises(ValueError, match=r"x.m4a: ffmpeg cannot read it \(.*Invalid data"):
            vofdm.receive_file("x.m4a", "out", "hf")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match="needs ffmpeg; install it"):
        vofdm.receive_file("x.m4a", "out", "hf")
    with pytest.raises(ValueError, match="only read"):
        vofdm.send_file("x.m4a", "y.m4a", "hf")
