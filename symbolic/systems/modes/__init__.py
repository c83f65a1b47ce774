"""Split a transform into modes and map each mode by rule."""
