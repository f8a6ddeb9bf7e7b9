"""Gives a packet that failed its CRC a second chance, from its samples.

In: the `Capture` of a burst's samples, and the `ReceivedBurst` that did not decode.
Out: others, for `plan` to try.

The tracker decides as it goes, from the preamble and the pilots alone. Here the whole burst is in
hand. `tones` and `slips` mend its samples, and `recovery` tracks them again.
"""
