"""Where the roots of a polynomial lie, and for which parameters they are all stable."""
