"""Frequency response, margins and step measures."""
