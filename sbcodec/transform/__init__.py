"""A plane of samples to blocks of coefficients and back, with any bank."""

from sbcodec.transform.planes import analyse, synthesise

__all__ = ["analyse", "synthesise"]
