"""The kernels compiled for any processor."""
