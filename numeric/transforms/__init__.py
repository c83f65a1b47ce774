"""Samples of sequences, diagrams and held outputs."""
