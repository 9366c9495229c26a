"""Estimates, sweeps and the studies of the thesis."""
