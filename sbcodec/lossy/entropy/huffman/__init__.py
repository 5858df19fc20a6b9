"""Canonical Huffman codes chosen by context, over cells of four indices (spec/huffman.md)."""
