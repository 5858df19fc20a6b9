"""The public functions: they check their arguments and choose the path that codes a picture.

A path is imported where it is first needed, since importing one takes longer than decoding a photograph. Only the
encoder's options always bring in a part of the lossy one: its coders and its settings.
"""
