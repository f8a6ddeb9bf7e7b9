"""A real channel, measured: the probe, its listener, and the curves and paths of a capture."""
