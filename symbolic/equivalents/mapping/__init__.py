"""Maps between the s-, z- and w-planes, and what sampling does to frequencies."""
