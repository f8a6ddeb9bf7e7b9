"""From bytes to a burst."""
