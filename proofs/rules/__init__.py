"""The general rules that steps cite, each with an argument that the kernel checks."""
