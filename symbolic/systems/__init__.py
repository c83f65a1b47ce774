"""The values that calls hand each other, and their modes."""
