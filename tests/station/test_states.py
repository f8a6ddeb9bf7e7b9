"""The link's states, and its dealings with a station of version 1.2."""

import re

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.station.states import ENDED, TRANSITIONS, State
from support import ROOT

PIECE = 512


@pytest.mark.cpp
@pytest.mark.parametrize("end", [0, 1])
def test_it_takes_either_part_in_a_link_that_1_2_held(end):
    """The file has what A and B sent, with these seeds, when each heard the other a piece later."""
    stored = np.load(ROOT / "tests/data/1.2/turns.npz")["sent"]
    sent = (stored / 127).astype(np.float32).view(np.complex64)
    streams = bytes(range(256)) * 6, b"an answer"
    station = vofdm.Station(*[("A", "B"), ("B", None)][end], "short", seed=end + 1)
    station.write(streams[end])
    station.close()
    own = station.exchange(np.pad(sent[1 - end], (PIECE, 0)))
    assert (station.read(), station.state) == (streams[1 - end], "closed")
    ours, theirs = (vofdm.decode_packets(each, "short") for each in (own, sent[end]))
    assert len(theirs) > 2
    assert [(p.offset, p.payload) for p in ours] == [(p.offset, p.payload) for p in theirs]


def test_every_state_is_reached_and_only_the_ends_have_no_way_on():
    reached = {each for ways in TRANSITIONS.values() for each in ways.values()}
    assert reached | {State.CALLING} == set(State)
    assert {state for state, ways in TRANSITIONS.items() if not ways} == set(ENDED)


def test_the_manual_draws_the_same_transitions():
    page = (ROOT / "docs/two-way.md").read_text()
    assert set(re.findall(r"(\w+) --> (\w+): (\w+)", page)) == {
        (state.name, following.name, event.name)
        for state, ways in TRANSITIONS.items()
        for event, following in ways.items()
        if following is not State.LOST
    }
