"""Writes the conformance samples and their manifest, once both decoders have been seen to agree on them all."""

import argparse
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

import sbcodec
from sbcodec.support.samples import Samples
from tools.conformance import decoders, invalid, jpeg_cases, valid
from tools.conformance.run import MANIFEST, SAMPLES, Entry, difference

_JPEG_TOLERANCE = 4  # between builds of libjpeg
_OVERFLOWING_JPEGS = ("jpeg-largest",)  # Each build's inverse DCT overflows in its own way. Only the bytes are fixed.


class Suite:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, bytes] = {}
        self.faults: list[str] = []

    def add_valid(self, case: valid.Valid) -> None:
        path, picture_path = f"valid/{case.name}.sbc", f"valid/{case.name}.npy"
        outcomes = {decode.__name__: decode(case.data) for decode in (decoders.reference, decoders.package)}
        pictures = {name: outcome for name, outcome in outcomes.items() if not isinstance(outcome, str)}
        if refusals := [name for name in outcomes if name not in pictures]:
            self.faults += [f"{path}: the {name} decoder refuses it as {outcomes[name]}" for name in refusals]
            return
        tolerance = _tolerance(sbcodec.info(case.data))
        expected = _expected(pictures["reference"], case.source, tolerance)
        for name, picture in pictures.items():
            if why := difference(picture, expected, tolerance):
                self.faults.append(f"{path}: in the {name} decoder's picture, {why}")
        saved = io.BytesIO()
        np.save(saved, expected)
        self._add(path, case.data, purpose=case.purpose, picture=picture_path, tolerance=tolerance)
        self.files[picture_path] = saved.getvalue()

    def add_jpeg(self, name: str, purpose: str, data: bytes, jpeg: bytes) -> None:
        path, picture_path, jpeg_path = (f"valid/{name}.{ending}" for ending in ("sbc", "npy", "jpg"))
        for decoder, rebuilt in ("package", sbcodec.unpack_jpeg(data)), ("reference", decoders.reference(data)):
            if isinstance(rebuilt, str) or bytes(rebuilt) != jpeg:
                self.faults.append(f"{path}: the {decoder} decoder does not give the JPEG back")
        with Image.open(io.BytesIO(jpeg)) as image:
            upright = ImageOps.exif_transpose(image).convert("L" if image.mode == "L" else "RGB")
        np.save(saved := io.BytesIO(), np.asarray(upright))
        tolerance = [255 if name in _OVERFLOWING_JPEGS else _JPEG_TOLERANCE] * len(upright.getbands())
        self._add(path, data, purpose=purpose, picture=picture_path, tolerance=tolerance, jpeg=jpeg_path)
        self.files |= {picture_path: saved.getvalue(), jpeg_path: jpeg}

    def add_invalid(self, case: invalid.Invalid) -> None:
        path = f"invalid/{case.name}.sbc"
        for decode in (decoders.reference, decoders.package):
            outcome = decode(case.data)
            verdict = outcome if isinstance(outcome, str) else "valid"
            if verdict != case.error:
                self.faults.append(f"{path}: the {decode.__name__} decoder finds it {verdict}, not {case.error}")
        self._add(path, case.data, purpose=case.purpose, error=case.error)

    def write(self, folder: Path) -> None:
        """All or nothing: the folder gets its name only when it is complete."""
        manifest = "[\n" + ",\n".join(f"  {json.dumps(entry)}" for entry in self.entries) + "\n]\n"
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, folder.name)
            for path, content in (self.files | {MANIFEST: manifest.encode()}).items():
                (draft / path).parent.mkdir(parents=True, exist_ok=True)
                (draft / path).write_bytes(content)
            draft.rename(folder)

    def _add(self, path: str, data: bytes, **fields: object) -> None:
        if path in self.files:
            self.faults.append(f"{path}: two samples have this name")
        self.entries.append({"file": path, **fields})
        self.files[path] = data


def _tolerance(info: sbcodec.Info) -> list[int]:
    """For each channel, as spec/README.md gives it."""
    colour = 0 if info.bank is None else 1 << max(info.depth - 8, 0)
    return [colour] * (1 if info.channels <= 2 else 3) + [0] * (1 - info.channels % 2)


def _expected(decoded: Samples, source: Samples | None, tolerance: list[int]) -> Samples:
    """The source's samples in the exact channels, and the reference decoder's in the others."""
    if source is None:
        return decoded
    return np.where(np.array(tolerance) == 0, source, decoded.reshape(source.shape)).astype(source.dtype, order="C")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.conformance.generate", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAMPLES, help="must not exist yet")
    folder = parser.parse_args().folder
    if folder.exists():
        sys.exit(f"{folder} exists, and released samples are never written again; name a new folder")
    suite = Suite()
    for valid_case in valid.cases():
        suite.add_valid(valid_case)
    for row in jpeg_cases.originals():
        suite.add_jpeg(*row)
    for invalid_case in invalid.cases():
        suite.add_invalid(invalid_case)
    if suite.faults:
        sys.exit("\n".join([*suite.faults, "Nothing was written. Are spec/tables/ the package's tables?"]))
    suite.write(folder)
    print(f"wrote {len(suite.entries)} samples, {sum(map(len, suite.files.values())):,} bytes, to {folder}")


if __name__ == "__main__":
    main()
