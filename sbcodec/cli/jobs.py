"""From the paths on a command line to pairs of input and output, checked before anything is written."""

import os
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click

from sbcodec.files.atomic import is_stream
from sbcodec.files.losses import notice

STANDARD_STREAM = "-"
SBC_SUFFIXES = (".sbc",)
_STANDARD_OUTPUT_NAMES = ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_FOLDER_LITTER = (".DS_Store", "._", ".sbc-")


class Job(NamedTuple):
    source: str
    target: str = STANDARD_STREAM
    makes_folders: bool = False
    is_from_folder: bool = False


class Plan(NamedTuple):
    jobs: list[Job]
    passed_over: str  # counts the files in the folders that are not among the jobs


class Naming(NamedTuple):
    """File endings, in lower case with their dot."""

    reads: Collection[str]
    writes: Collection[str]
    default: str
    own_ending: Callable[[str], str] | None = None  # in place of `default`, from an input's path and in its own case


def suffix_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def plan(paths: Sequence[str], output: str | None, naming: Naming, *, strict: bool) -> Plan:
    passed_over = ""
    if output is None and len(paths) == 2 and _is_output(paths[1], naming):
        jobs = [_single_job(paths[:1], paths[1])]
    elif output is not None and _names_one_file(output, naming):
        jobs = [_single_job(paths, output)]
    elif STANDARD_STREAM in paths:
        if len(paths) > 1 or output is not None:
            raise click.UsageError("standard input goes to one output file, or to standard output")
        jobs = [Job(STANDARD_STREAM)]
    elif output is None:
        if any(map(os.path.isdir, paths)):
            raise click.UsageError("a folder needs -o DIR to say where its outputs go")
        jobs = [Job(path, _renamed(path, path, naming)) for path in paths]
    else:
        if os.path.exists(output) and not os.path.isdir(output):
            raise ValueError(f"{output} is not a folder")
        (found, passed_over), named = _search(paths, naming.reads, count_hidden=strict), set(paths)
        jobs = [
            Job(path, os.path.join(output, _renamed(name, path, naming)), True, path not in named)
            for path, name in found
        ]
    return Plan(_without_clashes(jobs), passed_over)


def _is_output(path: str, naming: Naming) -> bool:
    """Whether the second of two paths is the output. A file that may be a picture to read never is."""
    if path == STANDARD_STREAM or suffix_of(path) in naming.writes:
        return not os.path.isdir(path)
    if path.startswith(("/dev/", "/proc/")) and is_stream(Path(path)):
        return True
    return suffix_of(path) not in naming.reads and not os.path.isfile(path) and not _names_folder(path)


def _names_folder(path: str) -> bool:
    return os.path.isdir(path) or path.endswith(("/", os.sep))


def _names_one_file(output: str, naming: Naming) -> bool:
    if _names_folder(output):
        return False
    is_device = _is_special(output) or is_stream(Path(output))
    return output == STANDARD_STREAM or suffix_of(output) in naming.writes or is_device


def _single_job(sources: Sequence[str], target: str) -> Job:
    if len(sources) > 1 or os.path.isdir(sources[0]):
        raise click.UsageError(f"the output {target} takes one input file; for more, give a folder with -o DIR")
    return Job(sources[0], STANDARD_STREAM if target in _STANDARD_OUTPUT_NAMES else target)


def _renamed(name: str, source: str, naming: Naming) -> str:
    return os.path.splitext(name)[0] + (naming.own_ending(source) if naming.own_ending else naming.default)


def find_files(paths: Sequence[str], suffixes: Collection[str]) -> list[str]:
    """Each named file and each fitting file in a named folder."""
    found, passed_over = _search(paths, suffixes, count_hidden=False)
    if passed_over:
        notice(passed_over)
    return [path for path, _ in found]


def _search(
    paths: Sequence[str], suffixes: Collection[str], *, count_hidden: bool
) -> tuple[list[tuple[str, str]], str]:
    """The files, each with its name below its folder, and a line that counts the others."""
    found = []
    passed_over: Counter[str] = Counter()
    for path in paths:
        if not os.path.isdir(path):
            found.append((path, os.path.basename(path)))
            continue
        for inner, is_listed in _walk(path):
            if is_listed and (name := os.path.basename(inner)).startswith("."):
                passed_over.update(["hidden"] * (count_hidden and not name.startswith(_FOLDER_LITTER)))
            elif not is_listed or (suffix_of(inner) in suffixes and not _is_special(inner)):
                found.append((inner, os.path.relpath(inner, path)))
            else:
                passed_over["linked folder" if os.path.isdir(inner) else suffix_of(inner) or "without ending"] += 1
    if not found:
        raise ValueError(f"found no files to read in {', '.join(paths)}")
    counts = ", ".join(f"{count} {kind}" for kind, count in sorted(passed_over.items()))
    return found, counts and f"passed over: {counts}"


def _is_special(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _walk(folder: str) -> Iterator[tuple[str, bool]]:
    """Paths below `folder`, but none in a hidden one. One that cannot be listed comes with False, to fail as a job."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        yield folder, False
        return
    for entry in entries:
        if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
            yield from _walk(entry.path)
        else:
            yield entry.path, True


def _without_clashes(jobs: list[Job]) -> list[Job]:
    sources = {_identity(job.source) for job in jobs if job.source != STANDARD_STREAM}
    by_target: dict[str, Job] = {}
    for job in jobs:
        target = _identity(job.target)
        if target in sources and Path(job.target).is_file():
            raise ValueError(f"{job.target} is an input and would be overwritten; name another output")
        first = by_target.setdefault(target, job)
        if _identity(first.source) != _identity(job.source):
            raise ValueError(f"{first.source} and {job.source} would both be written to {job.target}")
    return list(by_target.values())


def _identity(path: str) -> str:
    """Equal for two spellings of one file."""
    real = os.path.normcase(os.path.realpath(path))
    return unicodedata.normalize("NFC", real).casefold() if sys.platform == "darwin" else real
