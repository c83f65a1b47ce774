"""The modified z-transform, and the output of a loop between its samples."""
