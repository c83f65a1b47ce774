"""Controllers that are solved for from the closed loop that is wanted."""
