"""Feedback loops: their algebra, their poles and their steady state."""
