"""Sound as phones and editors save it, through ffmpeg."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, BinaryIO, cast

from ...reference.common.arrays import Array
from . import wav
from .samples import Source

_SUFFIXES = ".3gp .aac .aif .aiff .amr .caf .flac .m4a .mov .mp3 .mp4 .oga .ogg .opus .webm .wma"


def is_compressed(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES.split()


def read(path: Path, real: bool, stack: ExitStack) -> Source:
    path.stat()
    if not (ffmpeg := shutil.which("ffmpeg")):
        raise ValueError("this kind of sound needs ffmpeg; install it, or save a PCM WAV")
    # A playlist under such a name could otherwise send ffmpeg to the network.
    source = ["-protocol_whitelist", "file", "-i", f"file:{path}"]
    result = [
        "-vn",
        "-af",
        "aformat=channel_layouts=mono|stereo",
        "-c:a",
        "pcm_f32le",
        "-f",
        "wav",
        "-",
    ]
    log = stack.enter_context(tempfile.TemporaryFile())
    command = [ffmpeg, "-nostdin", "-v", "error", *source, *result]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log))
    stack.callback(process.kill)
    try:
        sound = wav.read(cast(BinaryIO, process.stdout), real)
    except wav.NotWav:
        raise ValueError(f"ffmpeg cannot read it ({_last_line(process, log)})") from None

    def checked(chunks: Iterator[Array]) -> Iterator[Array]:
        yield from chunks
        if process.wait():
            raise ValueError(f"{path}: ffmpeg stopped ({_last_line(process, log)})")

    return replace(sound, chunks=checked(sound.chunks))


def _last_line(process: "subprocess.Popen[bytes]", log: IO[bytes]) -> str:
    process.wait()
    log.seek(0)
    return ["it has no sound", *log.read().decode(errors="replace").splitlines()][-1]
