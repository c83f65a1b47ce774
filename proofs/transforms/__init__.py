"""Checks of transforms, sequences and diagrams."""
