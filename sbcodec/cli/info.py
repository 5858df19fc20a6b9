"""`sbc info`."""

import json
import os
from collections.abc import Iterator
from typing import Any

import click

import sbcodec
from sbcodec.cli import flags
from sbcodec.cli.batch import run_jobs
from sbcodec.cli.inputs import open_source, source_name
from sbcodec.cli.jobs import SBC_SUFFIXES, Job, find_files
from sbcodec.cli.terminal import format_size, printable
from sbcodec.files.picture import FIELD_NAMES
from sbcodec.files.write import present_fields

_LAYOUTS = ("grey", "grey with alpha", "RGB", "RGBA")
_LONGEST_TEXT = 200


@click.command()
@flags.paths
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each file, a line each.")
def command(paths: tuple[str, ...], as_json: bool) -> int:
    """Describe .sbc files, or folders of them, without decoding.

    \b
    Examples:
      sbc info photo.sbc
      sbc info --json archive/ | jq .width
    """

    def show(job: Job) -> None:
        with open_source(job.source) as file:
            info = sbcodec.info(file)
            size = file.seek(0, os.SEEK_END) if file.seekable() else None
        if as_json:
            click.echo(json.dumps({"file": job.source, "bytes": size, **info._asdict(), "metadata": _summary(info)}))
        else:
            lines = [source_name(job.source), *(f"  {label:<17} {value}" for label, value in _rows(info, size))]
            click.echo("\n".join(map(printable, lines)))

    jobs = [Job(path) for path in find_files(paths, SBC_SUFFIXES)]
    return int(len(run_jobs(show, jobs, threads=1, bar=False)) < len(jobs))


def _summary(info: sbcodec.Info) -> dict[str, Any]:
    """The metadata that is present, with binary blocks as their lengths."""
    values = {field: getattr(info.metadata, field) for field in present_fields(info.metadata)}
    return {field: {"bytes": len(value)} if isinstance(value, bytes) else value for field, value in values.items()}


def _rows(info: sbcodec.Info, size: int | None) -> Iterator[tuple[str, object]]:
    yield "picture", f"{info.width}x{info.height}, {_LAYOUTS[info.channels - 1]}, {info.depth}-bit"
    if size is not None:
        pixels = info.width * info.height  # A damaged JPEG may state none.
        yield "size", format_size(size) + (f", {8 * size / pixels:.3f} bits per pixel" if pixels else "")
    yield "coding", _coding(info)
    yield "content", info.content
    if info.bank is not None:
        yield "bank", f"{info.bank}{' (embedded)' if info.embedded_bank else ''}"
        yield "optimal synthesis", "yes" if info.optimal_synthesis else "no"
        yield "synthesis filter", "yes" if info.synthesis_filter else "no"
    yield "tiles", info.tiles
    yield "edition", info.edition
    for field in present_fields(info.metadata):
        label, value = FIELD_NAMES[field], getattr(info.metadata, field)
        if field == "text":
            for keyword, text in value:
                yield label, _shortened(f"{keyword}: {text}")
        elif isinstance(value, bytes):
            yield label, format_size(len(value))
        else:
            numbers = value if isinstance(value, tuple) else (value,)
            yield label, ", ".join(f"{number:g}" for number in numbers) + (" dpi" if field == "resolution" else "")


def _coding(info: sbcodec.Info) -> str:
    if info.jpeg:
        return "a JPEG file, byte for byte"
    if info.lossless:
        return "lossless"
    if info.max_error is not None:
        return f"lossy, no sample off by more than {info.max_error}"
    return f"lossy, {info.entropy or 'merged colours'}"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "..."
