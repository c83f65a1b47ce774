"""From continuous to discrete time, and back."""
