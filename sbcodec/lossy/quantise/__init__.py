"""Quantisation: the matrices of steps, and the rounding of coefficients to them."""
