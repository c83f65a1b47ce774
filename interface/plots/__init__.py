"""Plots: each topic computes a `Plot` of plain numbers, and `drawing` alone imports Matplotlib."""
