"""Read typed mathematics with our own grammar; nothing is ever run."""
