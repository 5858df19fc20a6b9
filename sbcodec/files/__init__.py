"""Reading and writing picture files at full depth, with their metadata.

What cannot be done is a ValueError; what is lost on the way is reported with `warnings.warn`.
"""

from sbcodec.files.picture import Picture
from sbcodec.files.read import read_picture

__all__ = ["Picture", "read_picture"]
