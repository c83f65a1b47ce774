"""Sequences in k: their z-transforms and inverses, limits, and difference equations."""
