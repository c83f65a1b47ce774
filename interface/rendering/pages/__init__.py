"""A page as a list of blocks, and one writer for each format."""
