"""How a message names an argument, so that each front end can put it in its user's words.

The library writes `name`, or `name=value`, in backquotes, and a Python caller reads just that.
The commands turn it into a flag, and Companion into the label of a field.
"""

import re
from collections.abc import Callable

_MENTION = re.compile(r"`(\w+)(?:=([^`]*))?`")

# From an argument's name to what its user calls it, or to None if they have no word for it.
Speller = Callable[[str], str | None]


def mention(name: str) -> str:
    """Of an argument. A phrase, such as "the length of H", is none."""
    return f"`{name}`" if name.isidentifier() else name


def setting(name: str, value: object) -> str:
    """As it is typed in a call."""
    return f'`{name}="{value}"`' if isinstance(value, str) else f"`{name}={value:.10g}`"


def reworded(message: str, spell: Speller) -> str:
    def replace(match: re.Match[str]) -> str:
        name, value = spell(match[1]) or match[1], match[2]
        return name if value is None else name + " " + value.strip('"')

    return _MENTION.sub(replace, message)
