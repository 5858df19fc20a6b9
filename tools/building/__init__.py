"""What setup.py runs to compile the kernels (docs/building.md). It imports nothing from the package."""
