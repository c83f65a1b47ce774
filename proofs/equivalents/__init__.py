"""Checks of discrete equivalents and mappings."""
