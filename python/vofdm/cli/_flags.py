"""The library's messages, with its arguments called by a command's flags."""

import argparse

from .._arguments import reworded

# The arguments whose flags have other names.
_DESTINATIONS = {
    "payload_size": "payload",
    "payload_bytes": "payload",
    "variable": "channel_variable",
    "row": "channel_row",
    "resume": "output",
    "address": "ptt",
    "longest": "ptt_limit",
}


def flags_of(parser: argparse.ArgumentParser) -> dict[str, str]:
    """By the name under which each is parsed."""
    options = (each for each in parser._actions if each.option_strings)
    return {each.dest: max(each.option_strings, key=len) for each in options}


def in_flags(message: object, flags: dict[str, str]) -> str:
    return reworded(str(message), lambda name: flags.get(_DESTINATIONS.get(name, name)))
