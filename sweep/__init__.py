"""Compute sweeps and store their results."""
