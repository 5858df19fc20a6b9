"""The coarse layer: the first cell of every block, which comes early in a file and gives a small picture."""
