"""The packet modem. docs/air-format.md specifies what it sends."""
