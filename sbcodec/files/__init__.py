"""Reading and writing picture files at full depth, with their metadata.

A reader accounts for every part of its input: the part is kept, or is structure, or is named to `losses.lose`. So is
whatever a writer's format cannot hold. What cannot be done at all is a ValueError.
"""

from sbcodec.files.picture import Picture
from sbcodec.files.read import read_picture

__all__ = ["Picture", "read_picture"]
