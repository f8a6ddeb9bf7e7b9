"""Follows one burst, symbol by symbol.

In: for each antenna an `Acquisition`, and the `Stream` that holds its samples.
Out: a `ReceivedBurst`: each symbol's spectrum, with a first estimate of its channel and its noise.

`training` estimates the channel from the preamble. After that, each symbol's pilots steer
`phase_tracker` (the carrier), `window` (the timing) and `pilot_channel` (the taps).
`array_tracker` runs such a `tracker` for each antenna, and `combining` joins their symbols.
"""
