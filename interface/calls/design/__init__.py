"""Controllers, and programs that run them."""
