"""Samples of discrete systems, by recursion."""
