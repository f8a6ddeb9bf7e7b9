"""From a stream of samples to packets."""
