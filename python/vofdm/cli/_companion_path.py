"""Where GNU Radio Companion looks for blocks, and where ours are."""

import os
import re
from pathlib import Path

from .._files import atomic_file

_BLOCKS = "share/gnuradio/grc/blocks"
_FILES = "vofdm_*.block.yml"


def contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob(_FILES)}


def our_blocks() -> Path:
    """Every way to install puts them under the same prefix as this file."""
    for prefix in Path(__file__).parents:
        if contents(prefix / _BLOCKS):
            return (prefix / _BLOCKS).resolve()
    raise ValueError("this installation has no Companion blocks; reinstall gr-vofdm")


def visible_blocks() -> list[Path]:
    """The folders on Companion's path that hold blocks of ours."""
    lists = [
        os.environ.get("GRC_BLOCKS_PATH", ""),
        _setting("local_blocks_path"),
        _setting("global_blocks_path"),
    ]
    names = filter(None, os.pathsep.join(lists).split(os.pathsep))
    folders = dict.fromkeys(Path(os.path.expandvars(name)).expanduser().resolve() for name in names)
    return [folder for folder in folders if contents(folder)]


def register() -> Path:
    """Add our blocks to the user's settings, keeping everything else. Returns that file."""
    from gnuradio import gr

    folder = gr.paths.userconf() if hasattr(gr, "paths") else gr.userconf_path()
    path = Path(folder, "config.conf")
    known = filter(None, _setting("local_blocks_path").split(os.pathsep))
    value = os.pathsep.join(dict.fromkeys([*known, str(our_blocks())]))
    line = f"local_blocks_path = {value}"
    text = path.read_text() if path.exists() else ""
    text, count = re.subn(r"(?m)^[ \t]*local_blocks_path[ \t]*=.*$", lambda _: line, text)
    if not count:
        text, count = re.subn(r"(?m)^\[grc\][ \t]*$", lambda _: f"[grc]\n{line}", text, count=1)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_file(path) as file:
        file.write((text if count else f"{text}\n[grc]\n{line}\n").encode())
    gr.prefs().set_string("grc", "local_blocks_path", value)
    return path


def _setting(name: str) -> str:
    from gnuradio import gr  # late, so that doctor can report its absence

    return gr.prefs().get_string("grc", name, "")
