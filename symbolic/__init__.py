"""Read mathematics, derive closed forms and record the steps."""
