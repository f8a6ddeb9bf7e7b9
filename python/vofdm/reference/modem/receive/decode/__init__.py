"""Decodes the header and the payload.

In: a `ReceivedBurst` from the tracker.
Out: a `Header`, and then `Decoded`: the payload's bytes, and whether their CRC holds.

`decoder` chooses the way. In format 2, or on a moving channel, that is `turbo`, which iterates
`equalizer`, `payload_code`, `priors` and the folder `reestimate`. Otherwise it is one of the
paper's detectors, through `detectors`.
"""
