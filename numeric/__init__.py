"""Evaluate and simulate by other algorithms than the symbolic layer uses, without SymPy."""
