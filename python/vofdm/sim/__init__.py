"""Simulated experiments, with the tables and plots that `measure` shares."""
