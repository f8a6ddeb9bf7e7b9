"""The packet modem, in rooms that follow a burst. docs/air-format.md specifies what it sends."""
