"""A file over packets: sending, receiving, parity, the packet log, and test packets."""
