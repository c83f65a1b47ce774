"""Sequences, their transforms, and sampled diagrams."""
