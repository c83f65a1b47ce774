"""Commands that are more than one call. Each module has `configure(parser)` and `run(options)`."""
