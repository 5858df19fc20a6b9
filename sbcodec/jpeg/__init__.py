"""A JPEG file in less space, and back byte for byte (spec/jpeg.md). Nothing here makes pixels."""
