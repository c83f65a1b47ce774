"""Time limits, worker processes, and safe output to files and terminals."""
