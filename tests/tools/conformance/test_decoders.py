"""Our decoder, the plugin and the reference decoder on the released samples."""

import warnings

import numpy as np
import pytest
from PIL import Image

import sbcodec
from sbcodec import banks
from tools.conformance import decoders
from tools.conformance.building import BANK_KINDS, split
from tools.conformance.run import KINDS, MANIFEST, SAMPLES, difference, entries

VALID = [entry for entry in entries() if "picture" in entry]
INVALID = [entry for entry in entries() if "error" in entry]
every_valid = pytest.mark.parametrize("entry", VALID, ids=lambda entry: entry["file"])
every_invalid = pytest.mark.parametrize("entry", INVALID, ids=lambda entry: entry["file"])
both_decoders = pytest.mark.parametrize("decode", [decoders.package, decoders.reference])
pytestmark = pytest.mark.filterwarnings("ignore:CMYK is converted")


def read(entry):
    return (SAMPLES / entry["file"]).read_bytes()


@every_valid
@both_decoders
def test_a_valid_file_gives_its_picture(decode, entry):
    decoded, expected = decode(read(entry)), np.load(SAMPLES / entry["picture"])
    assert not isinstance(decoded, str), decoded
    if "jpeg" in entry:
        original = (SAMPLES / entry["jpeg"]).read_bytes()
        assert (decoded.tobytes() if decode is decoders.reference else sbcodec.unpack_jpeg(read(entry))) == original
        if decode is decoders.reference:  # It makes no pixels.
            return
    assert (decoded.shape, decoded.dtype) == (expected.shape, expected.dtype)
    assert difference(decoded, expected, entry["tolerance"]) is None


@every_invalid
@both_decoders
def test_an_invalid_file_is_refused_with_its_kind(decode, entry):
    assert decode(read(entry)) == entry["error"]


@every_valid
def test_the_plugin_gives_the_picture_at_the_depth_of_its_mode(entry):
    with warnings.catch_warnings(), Image.open(SAMPLES / entry["file"]) as image:
        warnings.filterwarnings("ignore", "Pillow holds")
        decoded, peak = np.asarray(image).astype(int), {"1": 1, "I;16": 65535}.get(image.mode, 255)
    scale = peak / (2 ** sbcodec.info(read(entry)).depth - 1)
    tolerance = [each * scale + (scale != 1) / 2 for each in entry["tolerance"]]
    assert difference(decoded, np.load(SAMPLES / entry["picture"]) * scale, tolerance) is None


@every_invalid
def test_the_plugin_refuses_with_pillows_exceptions(entry):
    with pytest.raises((OSError, Image.DecompressionBombError)), Image.open(SAMPLES / entry["file"]) as image:
        image.load()


def test_the_samples_cover_the_format():
    files = [(sbcodec.info(read(entry)), read(entry)) for entry in VALID if "trailing" not in entry["file"]]
    chunks = [(info, kind, payload) for info, data in files for kind, payload in split(data)]
    infos = [info for info, _ in files]
    embedded = [banks.unpack(payload) for _, kind, payload in chunks if kind == "B"]
    assert {info.bank for info in infos} == {None, "embedded", *banks.builtin_names()}
    assert {(bank.family, bank.border) for bank in embedded} == set(BANK_KINDS)
    assert len({(info.channels, info.depth, info.lossless) for info in infos if info.depth in (8, 16)}) == 4 * 2 * 2
    assert len({(info.entropy, info.tiles > 1) for info in infos}) == 3 * 2
    assert {(1, False), (3, False), (3, True)} <= {(i.channels, i.tiles > 1) for i in infos if i.synthesis_filter}
    assert {(False, False), (False, True), (True, True)} <= {
        (i.synthesis_filter, i.tiles > 1) for i in infos if i.optimal_synthesis
    }
    exact = [(info, payload) for info, kind, payload in chunks if kind == "L" and not (info.bank and payload[1] < 0xC0)]
    leads = {(info.edition, payload[1] >> 4) for info, payload in exact if info.tiles == 1}
    assert leads == {(1, lead) for lead in range(3 * 4)} | {(2, 0b1100 + mapping) for mapping in range(3)}
    assert {payload[1] for _, kind, payload in chunks if kind == "P"} == {0, 1}
    assert {kind for info, kind, data in chunks if info.entropy == "huffman" and data[1:] >= b"\x80"} >= {"C", "D"}
    assert {payload[0] for _, kind, payload in chunks if kind == "m"} > set(range(15))
    assert {entry["error"] for entry in INVALID} == set(KINDS)


def test_the_manifest_lists_every_file_and_the_samples_stay_small():
    listed = {entry[key] for entry in VALID + INVALID for key in ("file", "picture", "jpeg") if key in entry}
    assert {path.relative_to(SAMPLES).as_posix() for path in SAMPLES.rglob("*.*")} == listed | {MANIFEST}
    assert sum(path.stat().st_size for path in SAMPLES.parent.rglob("*.*")) < 3_000_000
