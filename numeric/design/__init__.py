"""Controllers run as programs."""
