"""Who the peer is, and whether it is still the same.

Each station draws a number when it is made, and every frame names both. A station that restarts has
a new number, so neither end can take the other's frames for a part of the old stream.
"""

from .frames import Control, Data, Kind
from .states import LINKED, TRANSITIONS, Event, State


class Session:
    def __init__(self, name: str, peer: str | None, number: int) -> None:
        self.name, self.number = name, number
        self.peer, self.peer_number = peer, 0
        self.state = State.CALLING if peer else State.LISTENING
        # Why the link was lost, if it was.
        self.reason: str | None = None

    @property
    def is_linked(self) -> bool:
        return self.state in LINKED

    @property
    def kind(self) -> Kind:
        """That of the frame that ends our turns."""
        if self.state is State.LOST:
            return Kind.RESET
        return Kind.TURN if self.is_linked else Kind.CALL

    def on(self, event: Event, reason: str | None = None) -> None:
        """The only place in which the state changes."""
        if (following := TRANSITIONS[self.state].get(event)) is None:
            return
        self.state = following
        if following is State.LOST:
            self.reason = reason
        elif following is State.LISTENING:  # the caller went away before any byte was sent
            self.peer, self.peer_number = None, 0

    def is_addressed(self, control: Control) -> bool:
        is_foreign = self.peer not in (None, control.source_name)
        return control.target_name == self.name and not is_foreign and control.source != self.number

    def owns(self, frame: Data) -> bool:
        is_ours = (frame.source, frame.target) == (self.peer_number, self.number)
        return is_ours and self.state is not State.LOST

    def accept(self, control: Control) -> bool:
        """Says whether a frame that names us belongs to this link. It may end the link."""
        knows_us, peer = control.target == self.number, control.source_name
        if control.kind is Kind.RESET and knows_us:
            self.on(Event.RESET, f"{peer} has restarted, or has given the link up")
        if control.kind is Kind.RESET or self.state is State.LOST:
            return False
        self.peer = peer
        if self.is_linked and control.source != self.peer_number:
            self.on(Event.RESET, f"{peer} has restarted")
            return False
        if control.kind is Kind.TURN and not knows_us:
            self.on(Event.RESET, f"{peer} is still in a link with an earlier {self.name}")
            return False
        self.peer_number = control.source
        self.on(Event.CALL)
        if knows_us:
            self.on(Event.LINKED)
        return True

    def time_out(self, seconds: float, is_busy: bool) -> None:
        verb = "has not been heard for" if self.is_linked else "has not answered in"
        silence = f"{self.peer} {verb} {seconds:.3g} s"
        busy = f"the channel is busy, and no turn could be sent to {self.peer} in {seconds:.3g} s"
        self.on(Event.TIMEOUT, busy if is_busy else silence)
