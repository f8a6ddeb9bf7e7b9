"""How a message names an argument, so that each front end can put it in its user's words.

The library uses the argument's own name, and a Python caller reads just that. The commands turn it
into a flag, and Companion into the label of a field. A name is known by its underscore, or as the
subject of the message. Any other goes in backquotes, as does `name=value`.
"""

import re
from collections.abc import Callable

_MENTION = re.compile(
    r"`(?P<quoted>\w+)(?:=(?P<value>[^`]*))?`"
    r"|(?<![\w/.'-])(?P<bare>[a-z]+(?:_[a-z0-9]+)+|^[a-z]+(?= is | must ))(?![\w/'-]|[.:]\w)"
)

# From an argument's name to what its user calls it, or to None if they have no word for it.
Speller = Callable[[str], str | None]


def setting(name: str, value: object) -> str:
    """As it is typed in a call."""
    return f'`{name}="{value}"`' if isinstance(value, str) else f"`{name}={value:.10g}`"


def reworded(message: str, spell: Speller) -> str:
    def replace(match: re.Match[str]) -> str:
        own, value = match["quoted"] or match["bare"], match["value"]
        name = spell(own) or own
        return name if value is None else name + " " + value.strip('"')

    return _MENTION.sub(replace, message)
