"""The public functions: they check their arguments and choose the path that codes a picture."""
