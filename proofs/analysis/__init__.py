"""Checks of stability, errors, margins and responses."""
