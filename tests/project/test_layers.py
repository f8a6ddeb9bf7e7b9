"""Imports point one way, however they are made, and both languages have the same receiver."""

import ast
import re

import pytest
from support import ROOT

PACKAGE = ROOT / "python/vofdm"
LAYERS = [
    "reference",
    "blocks",
    "channels",
    "chain",
    "modem",
    "station",
    "streams",
    "diagnose",
    "transfer",
    "sim",
    "measure",
    "cli",
]
# What each function of `_backend` imports when it is called.
BACK_ENDS = {"kernels": "reference", "blocks": "blocks"}
RECEIVE = PACKAGE / "reference/modem/receive"
RECEIVE_CPP = ROOT / "lib/kernel/modem/receive"
STEPS = ["clean", "acquire", "track", "reestimate", "decode", "recover", "report"]


def place_of(name, path, root):
    """Of a module's name, relative or absolute, as the file at `path` gives it."""
    inner = name.lstrip(".")
    if level := len(name) - len(inner):
        return path.parents[level - 1].joinpath(*inner.split("."))
    return root.joinpath(*name.split(".")[2:]) if name.startswith("gnuradio.vofdm") else root


def imported_by(path, root):
    """The places that a file imports, wherever in it, and by whatever means."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            module = place_of("." * node.level + (node.module or ""), path, root)
            if node.level or node.module.startswith("gnuradio.vofdm"):
                yield from (module / alias.name for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (place_of(alias.name, path, root) for alias in node.names)
        elif isinstance(node, ast.Call):
            owner, _, function = ast.unparse(node.func).rpartition(".")
            if owner == "_backend" and function in BACK_ENDS:
                yield root / BACK_ENDS[function]
            elif function in ("import_module", "__import__"):
                name = getattr(node.args[0], "value", None)
                # A name that is computed could be anything, so only the top layer may have one.
                yield place_of(name, path, root) if isinstance(name, str) else root / "cli"


def upward_imports(root, order, package=PACKAGE):
    return [
        f"{path.relative_to(root)} imports {later}"
        for rank, folder in enumerate(order)
        for path in (root / folder).rglob("*.py")
        for target in imported_by(path, package)
        for later in order[rank + 1 :]
        if target.is_relative_to(root / later)
    ]


@pytest.mark.parametrize(
    ("root", "order"),
    [
        (PACKAGE, LAYERS),
        (PACKAGE / "reference", ["common", "chain", "channels", "modem"]),
        (PACKAGE / "reference/modem", ["codes", "format", "transmit", "receive", "stage_bursts"]),
        (RECEIVE, [*STEPS, "receiver"]),
    ],
    ids=["package", "reference", "modem", "receiver"],
)
def test_imports_point_one_way(root, order):
    assert upward_imports(root, order) == []


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize(
    ("source", "layer"),
    [
        ("if TYPE_CHECKING:\n    from ..blocks.b import B", "blocks"),
        ("import gnuradio.vofdm.blocks.b", "blocks"),
        ("from gnuradio.vofdm import blocks", "blocks"),
        ("importlib.import_module('..blocks.b', __package__)", "blocks"),
        ("__import__('gnuradio.vofdm.blocks')", "blocks"),
        ("_backend.blocks('python').B()", "blocks"),
        ("import_module(name)", "cli"),
    ],
)
def test_each_way_to_import_is_noticed(tmp_path, source, layer):
    (tmp_path / "low").mkdir()
    (tmp_path / "low/a.py").write_text(source)
    found = upward_imports(tmp_path, ["low", "blocks", "cli"], tmp_path)
    assert found == [f"low/a.py imports {layer}"]


def test_the_steps_in_cpp_include_only_those_before():
    for rank, step in enumerate(STEPS):
        for path in (RECEIVE_CPP / step).iterdir():
            included = re.findall(r'#include "(?:modem/receive|\.\.)/(\w+)/', path.read_text())
            assert set(included) <= set(STEPS[:rank]), path


def test_both_languages_have_the_same_files_in_the_receiver():
    def names(root, pattern):
        return {str(path.relative_to(root).with_suffix("")) for path in root.rglob(pattern)}

    assert names(RECEIVE_CPP, "*.*") - {"decode/workers"} == names(RECEIVE, "[!_]*.py")
