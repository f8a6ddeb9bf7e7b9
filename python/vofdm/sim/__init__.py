"""Simulation: error-rate sweeps, their tables and plots, and the paper's figures."""
