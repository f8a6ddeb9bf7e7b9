"""Multipath channels: their description, published profiles, and measured responses in files."""
