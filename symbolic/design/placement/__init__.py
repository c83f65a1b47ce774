"""Designs that put the closed-loop poles where they are asked for."""
