"""Modules that have moved since a release. Old imports and pickles still name them."""

import importlib
import sys
import types
from typing import Any

# Each old module, and those that now hold its names. A package comes before its modules.
_MOVED = {
    # Of version 1.0.
    "config": ("chain.config", "reference.chain.detector_table"),
    "stages": ("chain.stages", "modem.stage_bursts"),
    "channel": ("channels.channel",),
    "numerology": ("modem.numerology", "reference.modem.format.modes"),
    "packet": ("modem.arrays", "modem.blocks"),
    "reference.packet": (),
    "reference.packet.receiver": ("reference.modem.packet",),
    "reference.estimator": ("chain.estimation",),
    # Of version 1.2.
    "link": (),
    "blocks.link_station": ("station.hier_block",),
    "link.band_search": ("diagnose.band_search",),
    "link.diagnosis": ("diagnose.advice",),
    "link.file_receiver": ("transfer.file_receiver",),
    "link.kiss": ("station.kiss",),
    "link.link_test": ("transfer.test_packets",),
    "link.packet_log": ("transfer.packet_log",),
    "link.parity": ("transfer.parity",),
    "link.picture": ("transfer.picture",),
    "link.ports": ("station.ports",),
    "link.probe": ("measure.probe",),
    "link.probe_listener": ("measure.listener",),
    "link.receiving": ("transfer.receiving",),
    "link.sending": ("transfer.sending",),
    "link.sound_search": ("diagnose.sound_search",),
    "link.stage_loopback": ("sim.stage_loopback",),
    "link.stage_search": ("diagnose.stage_search",),
    "link.survey": ("diagnose.survey",),
    "link.transfer": ("transfer.chunks",),
    "modem.carrier": ("modem.stage_bursts",),
    "modem.packet": ("reference.modem.packet",),
    "reference.modem.carrier": ("reference.modem.stage_bursts",),
    "reference.modem.carrier.framer": ("reference.modem.stage_bursts.framer",),
    "reference.modem.carrier.patterns": ("reference.modem.stage_bursts.patterns",),
    "reference.modem.carrier.pilot_hold": ("reference.modem.stage_bursts.pilot_hold",),
    "reference.modem.carrier.sounding": ("reference.modem.stage_bursts.sounding",),
    "reference.modem.carrier.sync": ("reference.modem.stage_bursts.sync",),
    "reference.modem.format.frame": ("reference.modem.format.resource_grid",),
    "reference.modem.receive.decode.soft_store": ("reference.modem.receive.decode.harq",),
    "reference.modem.receive.track.burst": ("reference.modem.receive.track.received_burst",),
    "sim.link": ("sim.bit_experiment",),
    "sim.link_channel": ("measure.channel",),
    "sim.link_scores": ("measure.scores",),
    "sim.measurement": ("measure.measurement",),
    "sim.measuring": ("measure.measuring",),
    "sim.packet_link": ("sim.packet_experiment",),
}
# The classes that those modules held under another name.
_RENAMED = {
    "Burst": "ReceivedBurst",
    "Bursts": "Sender",
    "Frame": "ResourceGrid",
    "KeptFrame": "_KeptFrame",
    "Link": "BitExperiment",
    "LinkChannel": "MeasuredChannel",
    "LinkScores": "ProbeScores",
    "LinkTest": "LossCounter",
    "PacketLink": "PacketExperiment",
    "SoftStore": "_Store",
}


class _FormerModule(types.ModuleType):
    """It imports its successors only when a name is asked for."""

    def __init__(self, name: str, homes: tuple[str, ...]) -> None:
        super().__init__(f"{__package__}.{name}")
        self._homes = homes

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in self._names() if not each.startswith("_")]
        if name.startswith("__") or name not in (names := self._names()):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return names[name]

    def _names(self) -> dict[str, Any]:
        names: dict[str, Any] = {}
        for home in self._homes:
            names |= vars(importlib.import_module(f".{home}", __package__))
        return {old: names[new] for old, new in _RENAMED.items() if new in names} | names


def install() -> None:
    for old, homes in _MOVED.items():
        module = _FormerModule(old, homes)
        sys.modules[module.__name__] = module
        parent, _, name = module.__name__.rpartition(".")
        if parent in sys.modules:
            setattr(sys.modules[parent], name, module)
