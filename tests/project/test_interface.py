"""Pins the public interface. After an addition: ./run python tests/project/test_interface.py

Those of the releases are kept too, and never written again.
"""

import dataclasses
import inspect
import json
import pickle
import re
from pathlib import Path

import pytest
import yaml
from gnuradio import vofdm
from gnuradio.vofdm import _backend, cli
from gnuradio.vofdm.reference.chain.constellation import BITS_PER_POINT
from gnuradio.vofdm.reference.chain.detector_table import CHAIN_DETECTORS, DETECTORS
from gnuradio.vofdm.reference.modem.format.modes import CODE_RATES

PINNED = Path(__file__).parents[1] / "data/interface.json"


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
    for path in sorted((Path(__file__).parents[2] / "grc").glob("*.yml")):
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


@pytest.mark.parametrize("version", ["1.0", "1.2"])
def test_everything_released_is_still_there_in_its_order(version):
    now = interface()
    kept = json.loads((PINNED.parent / version / "interface.json").read_text())
    for part, entries in kept.items():
        for name, released in entries.items():
            if part == "companion" and name.endswith("_tx code_rate"):
                released = released.replace("[1/2]", "")  # a saved flowgraph holds its own value
            before, after = (re.findall(r"[^\s,()]+", text) for text in (released, now[part][name]))
            assert [word for word in after if word in before] == before, name
            if released.startswith("("):  # nothing new comes before an old positional argument
                assert now[part][name].startswith(re.split(r", \*|\)$", released)[0]), name


def test_companion_and_both_languages_agree_with_the_tables(backend):
    assert _backend.kernels(backend).Detector.names() == list(DETECTORS)
    tables = {
        "Detector": DETECTORS,
        "Modulation": BITS_PER_POINT,
        "Code rate": CODE_RATES,
        "Preset": vofdm.PRESETS,
    }
    checked = set()
    for path in (Path(__file__).parents[2] / "grc").glob("*.yml"):
        for each in yaml.safe_load(path.read_text())["parameters"]:
            if table := tables.get(each["label"]):
                in_chain = table is DETECTORS and "config" in path.read_text().split()
                wanted = set(CHAIN_DETECTORS if in_chain else table)
                assert set(each["options"]) - {"own", "custom"} == wanted, path.name
                assert len(each["option_labels"]) == len(each["options"])
                checked.add(each["label"])
    assert checked == set(tables)


def callables():
    for name in vofdm.__all__:
        if callable(value := getattr(vofdm, name)):
            yield value
            members = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ()
            yield from (each for key, each in members if key[0] != "_" and key in vars(value))


@pytest.mark.parametrize("function", list(callables()), ids=lambda each: each.__qualname__)
def test_help_is_readable_and_explains_every_argument(function):
    parameters = inspect.signature(function).parameters
    assert all(len(str(each)) < 90 for each in parameters.values())
    for name in set(parameters) - {"self"}:
        assert f"{name}: " in function.__doc__ or f"`{name}`" in function.__doc__


def test_the_module_paths_of_version_1_still_import():
    from gnuradio.vofdm.chain import detect
    from gnuradio.vofdm.channel import Channel
    from gnuradio.vofdm.packet import Packet, packet_tx
    from gnuradio.vofdm.stages import vb_mapper

    assert (detect, Channel, Packet, packet_tx, vb_mapper) == (
        vofdm.detect,
        vofdm.Channel,
        vofdm.Packet,
        vofdm.packet_tx,
        vofdm.vb_mapper,
    )
    config, channel, sizes, packet = pickle.loads(
        (PINNED.parent / "1.0/objects.pickle").read_bytes()
    )
    assert (config, channel, sizes) == (vofdm.Config(), vofdm.Channel.random(), vofdm.Numerology())
    assert packet.payload == b"old"


def test_the_pickles_of_version_1_2_open():
    packet, measurement = pickle.loads((PINNED.parent / "1.2/objects.pickle").read_bytes())
    assert (type(packet), packet.payload) == (vofdm.Packet, b"old")
    assert type(measurement) is vofdm.Measurement
    assert "4 bursts, 0 lost" in str(measurement)


if __name__ == "__main__":
    PINNED.write_text(json.dumps(interface(), indent=1) + "\n")
