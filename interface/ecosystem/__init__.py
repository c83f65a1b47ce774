"""Systems from and to python-control, SciPy, SymPy and MATLAB, none of which is required."""
