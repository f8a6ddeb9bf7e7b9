"""Decodes the header and the payload.

In: a `ReceivedBurst` from the tracker.
Out: a `Header`, and then `Decoded`: the payload's bytes, and whether their CRC holds.

`decoder` does what an `attempt` says. That is `turbo`, which iterates `equalizer`, `payload_code`,
`priors` and the folder `reestimate`; or the same through `harq`, for a station's bursts; or the
paper's detectors, through `detectors`.
"""
