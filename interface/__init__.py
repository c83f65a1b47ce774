"""Derive, verify and document the mathematics of digital control."""
