"""What a system or a loop does."""
