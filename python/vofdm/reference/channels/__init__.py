"""Multipath and noise."""
