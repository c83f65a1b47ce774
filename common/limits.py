"""Bounds on input, well above what a course needs, so that no text can exhaust the machine."""

MAX_LENGTH = 20_000  # characters in one expression
MAX_NESTING = 100  # brackets, powers and calls inside one another
MAX_DEGREE = 200  # power of a sum, and order of a system
MAX_EXPONENT = 100_000  # power of a lone symbol, and so samples of delay
MAX_SUBSTITUTED_DEGREE = 2_000  # order, delay included, of a system whose variable is replaced by a ratio
MAX_DIGITS = 1_000  # digits of a number, typed or asked for
