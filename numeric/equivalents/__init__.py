"""Discrete equivalents by the matrix exponential."""
