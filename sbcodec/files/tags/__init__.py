"""The kinds of metadata that several formats share: EXIF, XMP and Photoshop's resources."""
