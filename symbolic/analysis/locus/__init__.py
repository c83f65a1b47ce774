"""The root locus of 1 + K L = 0."""
