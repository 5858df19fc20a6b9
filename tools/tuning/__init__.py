"""Scripts that write the trained constants of the package; README.md lists them."""
