"""The synthesis filter that a file may carry: fitted by the encoder to its own quantisation noise."""
