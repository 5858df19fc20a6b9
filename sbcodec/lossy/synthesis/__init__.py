"""What a file may carry to undo its own quantisation noise: the synthesis filter, and in `optimal` a linear table."""
