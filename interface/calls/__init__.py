"""The public calls, one module a topic."""
