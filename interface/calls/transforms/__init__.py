"""Transforms, and the signals and systems that they describe."""
