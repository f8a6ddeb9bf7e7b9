"""The modules of version 1.0 that have moved. Old imports and pickles still name them."""

import importlib
import sys
import types

# Each old module, and those that now hold its names.
_MOVED = {
    "config": ("chain.config", "reference.chain.detector_table"),
    "stages": ("chain.stages", "modem.carrier"),
    "channel": ("channels.channel",),
    "numerology": ("modem.numerology", "reference.modem.format.modes"),
    "packet": ("modem.arrays", "modem.blocks"),
    "reference.packet": (),
    "reference.packet.receiver": ("modem.packet",),
    "reference.estimator": ("chain.estimation",),
}


def install() -> None:
    for old, homes in _MOVED.items():
        module = sys.modules[f"{__package__}.{old}"] = types.ModuleType(f"{__package__}.{old}")
        for home in homes:
            names = vars(importlib.import_module(f".{home}", __package__))
            vars(module).update({name: each for name, each in names.items() if name[0] != "_"})
        parent, _, name = module.__name__.rpartition(".")
        setattr(sys.modules[parent], name, module)
