"""Measures of a response in time."""
