"""Small pieces that every layer may import."""
