"""The packet modem: presets, `Packet`, the modem on arrays, and its blocks."""
