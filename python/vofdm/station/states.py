"""The states of a link, and every way between them. docs/two-way.md draws them.

FIN is the flag by which a station says that all it will ever write has been acknowledged.
"""

from enum import Enum, auto


class State(Enum):
    LISTENING = auto()  # for any caller
    CALLING = auto()  # the peer that it was given
    CALLED = auto()  # it has answered a call, and waits to hear that the answer arrived
    OPEN = auto()
    FIN_SENT = auto()  # only the peer's stream goes on
    FIN_RECEIVED = auto()  # only ours goes on
    CLOSED = auto()
    LOST = auto()


class Event(Enum):
    CALL = auto()  # a frame names us
    LINKED = auto()  # a frame also has our session's number
    OWN_FIN = auto()
    PEER_FIN = auto()
    RESET = auto()  # the peer has restarted, or has given up
    TIMEOUT = auto()


_ENDS = {Event.RESET: State.LOST, Event.TIMEOUT: State.LOST}
# An event that is not listed for a state leaves it as it is.
TRANSITIONS: dict[State, dict[Event, State]] = {
    State.LISTENING: {Event.CALL: State.CALLED, Event.RESET: State.LOST},
    State.CALLING: {Event.LINKED: State.OPEN, **_ENDS},
    State.CALLED: {Event.LINKED: State.OPEN, **_ENDS, Event.TIMEOUT: State.LISTENING},
    State.OPEN: {Event.OWN_FIN: State.FIN_SENT, Event.PEER_FIN: State.FIN_RECEIVED, **_ENDS},
    State.FIN_SENT: {Event.PEER_FIN: State.CLOSED, **_ENDS},
    State.FIN_RECEIVED: {Event.OWN_FIN: State.CLOSED, **_ENDS},
    State.CLOSED: {},
    State.LOST: {},
}
LINKED = (State.OPEN, State.FIN_SENT, State.FIN_RECEIVED, State.CLOSED)
ENDED = (State.CLOSED, State.LOST)
# As `Station.state` has them.
PUBLIC_NAMES = {
    **dict.fromkeys(LINKED, "open"),
    State.LISTENING: "listening",
    State.CALLING: "calling",
    State.CALLED: "calling",
    State.CLOSED: "closed",
    State.LOST: "lost",
}
