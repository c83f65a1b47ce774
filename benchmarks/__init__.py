"""Speed, measured in CPU time and as ratios to peers in the same run."""
