"""Linear systems in state space."""
