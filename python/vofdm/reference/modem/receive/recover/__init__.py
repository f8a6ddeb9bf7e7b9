"""Gives a packet that failed its CRC a second chance, from its samples.

In: the `Capture` of a burst's samples, its `Header`, and the `ReceivedBurst` that did not decode.
Out: another `ReceivedBurst` and what was `Decoded` from it, if the CRC then holds.

The tracker decides as it goes, from the preamble and the pilots alone. Here the whole burst is in
hand. `tones` and `slips` mend its samples, and `recovery` tracks and decodes them again.
"""
