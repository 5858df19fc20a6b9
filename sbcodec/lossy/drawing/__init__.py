"""How a decoder's work is laid out: by strips where that is possible, else by tiles. Both give the same pixels."""
