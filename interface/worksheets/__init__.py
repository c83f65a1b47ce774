"""Worksheets: plain-text hand calculations, read, run and checked."""
