"""Simulation: loopback flowgraphs, error-rate sweeps, and the paper's figures."""
