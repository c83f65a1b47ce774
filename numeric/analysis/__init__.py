"""Roots, limits and frequency responses of loops."""
