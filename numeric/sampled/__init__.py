"""Continuous systems seen through samplers and holds, by the matrix exponential."""
