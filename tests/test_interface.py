"""Pins the public interface. After an addition: ./run python tests/test_interface.py

That of the first release is kept too, and never written again.
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import yaml
from gnuradio import vofdm
from gnuradio.vofdm import cli

PINNED = Path(__file__).parent / "data/interface.json"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters]
    return str(inspect.Signature(bare))


def python_names():
    for name in vofdm.__all__:
        value = getattr(vofdm, name)
        if dataclasses.is_dataclass(value) or callable(value):
            yield name, signature(value)
        else:
            yield (
                name,
                " ".join(each for each in getattr(value, "__dict__", value) if each[0] != "_"),
            )
        for member, each in inspect.getmembers(value) if inspect.isclass(value) else ():
            if member[0] != "_" and (callable(each) or isinstance(each, property)):
                yield f"{name}.{member}", signature(each) if callable(each) else "property"


def command_line():
    for command in cli.COMMANDS:
        for action in cli.parser_of(command)._actions:
            default = action.default.name if isinstance(action.default, Path) else action.default
            yield (
                f"{command} {' '.join(action.option_strings) or action.dest}",
                " ".join([f"[{default}]", *(action.choices or ())]),
            )


def companion():
    for path in sorted((Path(__file__).parents[1] / "grc").glob("*.yml")):
        block = yaml.safe_load(path.read_text())
        for each in block["parameters"]:
            yield (
                f"{block['id']} {each['id']}",
                " ".join([f"[{each.get('default')}]", *each.get("options", ())]),
            )
        for side in ("inputs", "outputs"):
            yield (
                f"{block['id']} {side}",
                " ".join(port.get("id") or port["dtype"] for port in block.get(side, ())),
            )


def interface():
    return {
        "python": dict(python_names()),
        "command line": dict(command_line()),
        "companion": dict(companion()),
    }


def test_the_public_interface_is_as_pinned():
    assert interface() == json.loads(PINNED.read_text())


def test_everything_released_is_still_there_in_its_order():
    now = interface()
    for part, entries in json.loads(PINNED.with_name("interface-1.0.json").read_text()).items():
        for name, released in entries.items():
            before, after = (re.findall(r"[^\s,()]+", text) for text in (released, now[part][name]))
            assert [word for word in after if word in before] == before, name
            if released.startswith("("):  # nothing new comes before an old positional argument
                assert now[part][name].startswith(re.split(r", \*|\)$", released)[0]), name


if __name__ == "__main__":
    PINNED.write_text(json.dumps(interface(), indent=1) + "\n")
