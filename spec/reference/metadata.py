"""container.md, Metadata. It never changes the samples, so it is only checked."""

import math

from .fields import Fields
from .refusals import Corrupt, Limit, Unsupported

NAMES = ("icc", "cicp", "gamma", "chromaticities", "srgb_intent", "exif", "xmp", "resolution", "aspect", "text")
NAMES_OF_EDITION_2 = ("iptc", "photoshop", "mastering_display", "light_level", "png_chunks")
MAX_CONTENTS = 2**26
MAX_TEXT_ENTRIES = 65536


class MetadataChecker:
    def __init__(self) -> None:
        self.last_field = -1
        self.room = MAX_CONTENTS

    def check(self, payload: bytes) -> None:
        fields = Fields(payload, "a metadata chunk")
        field, method = fields.byte(), fields.byte()
        if field <= self.last_field:
            raise Corrupt("metadata fields are out of order")
        self.last_field = field
        names = NAMES + NAMES_OF_EDITION_2
        if field >= len(names):
            return
        if method > 1:
            raise Unsupported(f"metadata method {method}")
        content = fields.deflate_stream(self.room, too_long=Limit) if method == 1 else fields.rest()
        fields.finish()
        self.room -= len(content)
        if self.room < 0:
            raise Limit(f"more than {MAX_CONTENTS} bytes of metadata")
        check_content(names[field], content)


def check_content(name: str, content: bytes) -> None:
    if not content:
        raise Corrupt(f"the {name} metadata is empty")
    fields = Fields(content, f"the {name} metadata")
    match name:
        case "cicp":
            fields.take(4)
        case "gamma":
            fields.number()
        case "chromaticities":
            for _ in range(8):
                fields.number()
        case "srgb_intent":
            if fields.byte() > 3:
                raise Corrupt("the rendering intent is above 3")
        case "resolution" | "aspect":
            if not all(0 < fields.double() < math.inf for _ in range(2)):
                raise Corrupt(f"the {name} is not finite and above 0")
        case "text":
            check_text(fields)
        case _:
            fields.rest()
    fields.finish()


def check_text(fields: Fields) -> None:
    for _ in range(MAX_TEXT_ENTRIES):
        for part in "keyword", "text":
            try:
                fields.take(fields.number()).decode("utf-8")
            except UnicodeDecodeError:
                raise Corrupt(f"a {part} in the metadata is not UTF-8") from None
        if not fields.left:
            return
    raise Limit(f"more than {MAX_TEXT_ENTRIES} text entries")
