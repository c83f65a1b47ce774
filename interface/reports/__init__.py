"""A worksheet as a document: one list of parts, and one writer for each format."""
