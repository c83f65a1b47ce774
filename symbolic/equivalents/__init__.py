"""From continuous systems to discrete ones, and back."""
