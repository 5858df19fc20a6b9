"""T.81's Huffman coding of a scan, both ways (spec/jpeg.md, section 4)."""
