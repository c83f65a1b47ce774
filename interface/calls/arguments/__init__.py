"""Arguments that several calls read in the same way."""
