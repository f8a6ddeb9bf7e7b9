"""Describes the link to the user. Nothing here bears on what is decoded.

In: a `ReceivedBurst`, its `Header`, and what was `Decoded`.
Out: the fields of a `vofdm.Packet`: the payload, the paths, the SNR and the fastest mode.
"""
