"""Where samples come from and go: recordings, pipes and radios."""
