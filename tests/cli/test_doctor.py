import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import vofdm
from gnuradio.vofdm.streams.radios import drivers
from support import ROOT, VOFDM


@pytest.fixture
def copy(tmp_path):
    """A private installation, to break."""
    package = tmp_path / "lib/gnuradio/vofdm"
    shutil.copytree(
        Path(vofdm.__file__).parent,
        package,
        ignore=shutil.ignore_patterns("__pycache__"),
        ignore_dangling_symlinks=True,
    )
    shutil.copytree(ROOT / "grc", tmp_path / "share/gnuradio/grc/blocks")
    return package


def doctor(package, *options, **settings):
    home = package.parents[2]
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": home,
        "PYTHONPATH": home / "lib",
        "GRC_BLOCKS_PATH": ROOT / "grc",
    }
    output = {"capture_output": True, "text": True, "timeout": 100}
    return subprocess.run([*VOFDM, "doctor", *options], env=environment | settings, **output)


def assert_fault(result, *words):
    assert (result.returncode, result.stdout.count("FAULT")) == (1, 1), (
        result.stdout + result.stderr
    )
    for word in words:
        assert word in result.stdout


def test_a_sound_installation(copy):
    assert doctor(copy).returncode == 0


def test_unseen_blocks_are_registered_and_other_settings_kept(copy, tmp_path):
    settings = tmp_path / "settings"
    settings.mkdir()
    (settings / "config.conf").write_text(
        "# mine\n[grc]\nlocal_blocks_path = /my/blocks\ncanvas_font_size = 12\n"
    )
    unseen = {"GRC_BLOCKS_PATH": "", "GR_PREFS_PATH": settings}
    assert_fault(doctor(copy, **unseen), "cannot see", "--register")
    for options in (["--register"], ["--register"], []):
        assert doctor(copy, *options, **unseen).returncode == 0
    line = f"local_blocks_path = /my/blocks:{tmp_path}/share/gnuradio/grc/blocks"
    assert (
        settings / "config.conf"
    ).read_text() == f"# mine\n[grc]\n{line}\ncanvas_font_size = 12\n"


def test_stale_blocks_and_a_second_copy(copy, tmp_path):
    (tmp_path / "old/gnuradio/vofdm").mkdir(parents=True)
    (tmp_path / "old/vofdm_config.block.yml").write_text("id: vofdm_config")
    assert_fault(doctor(copy, GRC_BLOCKS_PATH=tmp_path / "old"), "stale blocks")
    assert_fault(doctor(copy, PYTHONPATH=f"{tmp_path}/lib:{tmp_path}/old"), "another copy")


@pytest.mark.cpp
@pytest.mark.parametrize(("name", "version"), [("pybind11", "1.8"), ("gnuradio", "3.9.0")])
def test_a_build_for_another_system(copy, name, version):
    (copy / "_built_with.json").write_text(json.dumps({name: version}))
    assert_fault(doctor(copy), f"{name} {version}", "rebuild")


@pytest.mark.cpp
def test_a_broken_extension_and_one_for_another_python(copy):
    extension = next(copy.glob("_native*.so"))
    extension.write_text("not a library")
    assert_fault(doctor(copy), "does not load")
    extension.rename(copy / "_native.cpython-27-other.so")
    assert_fault(doctor(copy), "another Python")


def test_a_python_without_gnu_radio(copy, tmp_path):
    (tmp_path / "lib/gnuradio/__init__.py").touch()
    assert_fault(
        doctor(copy), f"{sys.executable} cannot import GNU Radio", "--system-site-packages"
    )


def test_drivers_are_checked_by_their_files(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("UHD_IMAGES_DIR", str(tmp_path))
    monkeypatch.setattr(drivers, "_PREFIXES", ())
    monkeypatch.setattr(drivers, "_RULES", (tmp_path / "rules",))
    (tmp_path / "rules").mkdir()
    steps = {"uhd_images_downloader": "uhd-host", "rules/60-uhd.rules": "USB rules"}
    for file, words in (steps | {"usrp_b200_fw.hex": "sudo uhd_images_downloader"}).items():
        assert words in drivers.missing_for("uhd:")[0]
        (tmp_path / file).touch(0o755)
    assert drivers.missing_for("uhd:") == []
