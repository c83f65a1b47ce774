"""Judging what a person claims against a reference value. Nothing here derives anything."""
