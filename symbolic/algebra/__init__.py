"""Exact arithmetic, zero tests and signs. It derives nothing, so the checks may use it."""
