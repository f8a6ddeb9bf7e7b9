"""The two-way link. Its protocol runs over the modem's kernels, with no thread, clock or I/O.

station.py      `Station`: bytes and samples in and out
protocol.py     what it makes of each packet, and what goes into a turn
states.py       the link's states, and the events that change them
session.py      who the peer is, and whether it is still the same
turns.py        when to talk
outgoing.py     the bytes that we send: frames, their parity, and their acknowledgement
incoming.py     the bytes that we receive, put in order
rate.py         the mode and the length of each frame
frames.py       the frames' bytes
transceiver.py  frames to samples and back

Round it stand `block.py` and `hier_block.py`, for flowgraphs, and `ports.py` and `kiss.py`, for
files and TCP.
"""
