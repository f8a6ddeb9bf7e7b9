"""Runs the sh and python blocks of the manual, with stand-ins for any radio."""

import os
import re
import subprocess
import sys

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_in(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if code_in(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_python(page, tmp_path):
    subprocess.run(
        [sys.executable, "-c", code_in(page, "python")], cwd=tmp_path, check=True, timeout=100
    )


@pytest.mark.cpp
@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands(page, tmp_path):
    command = f'"{sys.executable}" "{ROOT}/tests/helpers/stand_in.py"'
    prologue = f'set -eo pipefail; vofdm() {{ {command} "$@"; }}\n'
    environment = os.environ | {"STAND_IN_AIR": "air.cf32"}
    subprocess.run(
        ["bash", "-c", prologue + code_in(page, "sh")],
        cwd=tmp_path,
        env=environment,
        check=True,
        timeout=200,
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
