"""Checks of controllers, by closing the loop or running the program."""
