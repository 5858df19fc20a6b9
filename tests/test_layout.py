"""The rules of docs/architecture.md that can be read off the source."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sbcodec"
SOURCES = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd", ".pxi", ".h"))
KERNELS = [path for path in SOURCES if path.suffix == ".pyx"]

# In each folder, a part may import only those in earlier strings. A kernel counts as the module of its name.
LAYERS = {
    "sbcodec": [
        "errors support",
        "banks container kernels",
        "graphics",
        "jpeg lossless lossy",
        "api",
        "plugin design zarr",
        "__init__",
        "files",
        "cli",
        "__main__",
    ],
    "sbcodec.lossy": [
        "__init__ constants scan windows",
        "blocks colour",
        "short_colour",
        "quantise",
        "transform entropy synthesis colour_choice",
        "parameters tuned",
        "coarse",
        "planning drawing",
        "decode",
        "optimal_fit",
        "encode",
    ],
    "sbcodec.lossy.transform": [
        "constants protocol",
        "lattice16 short_form",
        "generic cmfb16 switched",
        "__init__",
    ],
    "sbcodec.lossy.entropy": ["constants weigh_terms", "protocol", "huffman arithmetic", "learned", "__init__"],
}
# Importing the package registers the plugin, which reaches the rest only when Pillow calls it.
# The pixels and metadata of a packed JPEG come from the reader of JPEG files.
LATE_IMPORTS = {("plugin", "__init__"), ("plugin", "files"), ("api", "files")}


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imports_of(path):
    """Dotted names, which may go on past the module."""
    text = path.read_text(encoding="utf-8")
    if path.suffix not in (".py", ".pyi"):
        headers = re.findall(r'"(sbcodec/[\w/]+)\.h"', text)
        return [name.replace("/", ".") for name in headers] + re.findall(r"^from (\S+) cimport", text, re.MULTILINE)
    found = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found += [f"{node.module}.{alias.name}" for alias in node.names]
    return found


def part_of(name, folder):
    """The part of `folder` in which a dotted name lies, or None if it lies outside."""
    if not f"{name}.".startswith(f"{folder}."):
        return None
    first = name[len(folder) + 1 :].partition(".")[0]
    if not first or not any(ROOT.joinpath(*folder.split(".")).glob(f"{first}.*")) and not is_folder(folder, first):
        return "__init__"
    return first if first.startswith("__") else first.removeprefix("_")


def is_folder(folder, name):
    return ROOT.joinpath(*folder.split("."), name, "__init__.py").exists()


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(folder):
    layer = {part: number for number, parts in enumerate(LAYERS[folder]) for part in parts.split()}
    edges = {
        (part_of(name_of(path), folder), part_of(name, folder), path.relative_to(ROOT).as_posix())
        for path in SOURCES
        for name in imports_of(path)
    }
    edges = {edge for edge in edges if None not in edge and edge[0] != edge[1] and edge[:2] not in LATE_IMPORTS}
    assert edges
    assert {part for edge in edges for part in edge[:2]} <= set(layer), "give the new part its layer"
    assert not {edge for edge in edges if layer[edge[1]] >= layer[edge[0]]}


def test_few_modules_lie_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 6


def test_each_folder_of_tests_mirrors_one_of_code():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert not {folder for folder in folders if not ((PACKAGE / folder).is_dir() or (ROOT / folder).is_dir())}


@pytest.mark.parametrize("kernel", KERNELS, ids=name_of)
def test_a_kernels_stub_has_its_functions_and_their_parameters(kernel):
    text = kernel.read_text(encoding="utf-8")
    text += "".join(
        kernel.with_name(part).read_text("utf-8") for part in re.findall(r'^include "(.*)"', text, re.MULTILINE)
    )
    headers = re.findall(r"^ *def (\w+)\((.*?)\):$", text, re.MULTILINE | re.DOTALL)
    compiled = [(name, re.findall(r"(\w+)(?:,|$)", re.sub(r"\[.*?\]", "", listed))) for name, listed in headers]
    stubs = [
        node
        for node in ast.walk(ast.parse(kernel.with_suffix(".pyi").read_bytes()))
        if isinstance(node, ast.FunctionDef)
    ]
    assert compiled
    assert sorted((stub.name, [each.arg for each in stub.args.args]) for stub in stubs) == sorted(
        header for header in compiled if header[0] != "__dealloc__"
    )


def test_no_shared_constant_is_defined_again_within_its_folder():
    def defined(path):
        return set(
            re.findall(r"^ *(?:cdef \w+ )?_?([A-Z][A-Z_0-9]+) = ", path.read_text(encoding="utf-8"), re.MULTILINE)
        )

    for shared in PACKAGE.rglob("constants.py"):
        others = [path for path in SOURCES if path != shared and path.is_relative_to(shared.parent)]
        assert not {(path.name, name) for path in others for name in defined(path) & defined(shared)}


def test_each_cited_section_of_the_spec_exists():
    cited = {
        found
        for path in SOURCES
        for found in re.findall(r'spec/([\w-]+\.md), (?:sections? (\d(?:\.\d)?)|"([\w ]+)")', path.read_text("utf-8"))
    }
    assert cited
    for page, number, title in cited:
        heading = rf"^#+ {re.escape(number)}\.? " if number else rf"^#+ {title}$"
        assert re.search(heading, (ROOT / "spec" / page).read_text("utf-8"), re.MULTILINE), (page, number, title)
