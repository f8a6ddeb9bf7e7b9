"""Runs the sh and python blocks of the manual, with stand-ins for any radio.

A text block after one shows what it prints.
"""

import itertools
import os
import re
import subprocess
import sys

import pytest
from stand_in import need_usrp
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?"
# Spelled out where they are taught, and otherwise only in the glossary.
TERMS = {
    "partial intersection sphere": {"README.md", "vofdm.md", "detectors.md"},
    "sparse inverse FFT": {"README.md", "vofdm.md"},
    "expectation propagation": {"vofdm.md", "detectors.md"},
    "(kappa)": {"vofdm.md"},
    "low-density parity-check": set(),
    "protocol data unit": set(),
    "signal-to-noise ratio": set(),
}


def code_in(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if code_in(page, language)]


def is_like(shown, printed):
    """… is any text. Numbers may differ a little, as processors round differently."""
    parts = re.split(f"({NUMBER})", shown)
    words = (re.escape(text).replace("…", ".*") for text in parts[::2])
    match = re.fullmatch(f"({NUMBER})".join(words), printed)
    return match and all(
        float(got) == pytest.approx(float(wanted), rel=0.06, abs=0.002)
        for got, wanted in zip(match.groups(), parts[1::2], strict=True)
    )


def check_run(page, language, command, folder, **options):
    """The lines that the page shows must be among those printed, in their order."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    result = subprocess.run(command, cwd=folder, **output, **options)
    assert result.returncode == 0, result.stdout
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)
    printed = iter(result.stdout.splitlines())
    for (before, _), (kind, text) in itertools.pairwise(blocks):
        for line in text.splitlines() if (before, kind) == (language, "text") else ():
            assert any(is_like(line, each) for each in printed), f"{line}\n{result.stdout}"


@pytest.mark.parametrize("page", pages_with("python"))
def test_python(page, tmp_path):
    check_run(
        page, "python", [sys.executable, "-c", code_in(page, "python")], tmp_path, timeout=100
    )


@pytest.mark.cpp
@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands(page, tmp_path):
    if "uhd:" in code_in(page, "sh"):
        need_usrp()
    command = f'"{sys.executable}" "{ROOT}/tests/helpers/stand_in.py"'
    script = f'set -eo pipefail; vofdm() {{ {command} "$@"; }}\n' + code_in(page, "sh")
    environment = os.environ | {"STAND_IN_AIR": "air.cf32"}
    check_run(page, "sh", ["bash", "-c", script], tmp_path, env=environment, timeout=200)


def test_the_receivers_pictures_are_drawn_by_its_script(tmp_path):
    script = ROOT / "tools/draw_receiver.py"
    subprocess.run([sys.executable, script, tmp_path], check=True, timeout=100)
    shown = re.findall(r"images/([\w.-]+)", (ROOT / "docs/receiver.md").read_text())
    assert sorted(shown) == sorted(path.name for path in tmp_path.iterdir())


def test_a_wrong_line_is_noticed():
    assert is_like("M = 4, at … dB", "M = 4, at 17.2 dB")
    assert not is_like("M = 8, at … dB", "M = 4, at 17.2 dB")
    assert not is_like("0 errors", "1 errors")


@pytest.mark.parametrize("term", TERMS)
def test_a_term_is_defined_in_the_glossary(term):
    pages = {page.name for page in PAGES if term in " ".join(page.read_text().split())}
    assert pages - TERMS[term] == {"glossary.md"}


def test_the_readme_lists_every_page():
    listed = re.findall(r"docs/([\w-]+\.md)", PAGES[0].read_text().split("## Manual")[1])
    assert sorted(listed) == [page.name for page in PAGES[1:]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]
