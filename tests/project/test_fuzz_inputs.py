"""The inputs kept from fuzzing the Python parsers. ./run fuzz 0 replays those of the C++."""

import pytest
from fuzz.framing import check
from support import ROOT


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/fuzz/framing").iterdir()), ids=lambda path: path.name
)
def test_kept_input(path):
    check(path.read_bytes())
