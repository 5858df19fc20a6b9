"""`sbc verify`."""

import click

import sbcodec
from sbcodec.cli import flags
from sbcodec.cli.batch import run_jobs, threads_for_each
from sbcodec.cli.inputs import open_source, source_name
from sbcodec.cli.jobs import SBC_SUFFIXES, Job, find_files
from sbcodec.cli.terminal import say
from sbcodec.container.limits import DEFAULT_MAX_PIXELS
from sbcodec.support import parallel


@click.command()
@flags.paths
@flags.max_pixels(DEFAULT_MAX_PIXELS)
@flags.threads
@flags.quiet
def command(paths: tuple[str, ...], max_pixels: int | None, threads: int | None, quiet: bool) -> int:
    """Check that .sbc files, or folders of them, are whole and decode.

    The exit status is 1 if any is not.

    \b
    Examples:
      sbc verify photo.sbc
      sbc verify archive/ --quiet                names only the bad files
    """
    jobs = [Job(path) for path in find_files(paths, SBC_SUFFIXES)]
    cores, each = threads or parallel.usable_cores(), threads_for_each(threads, len(jobs))

    def check(job: Job) -> None:
        with open_source(job.source) as file:
            sbcodec.verify(file, threads=each, max_pixels=max_pixels)
        if not quiet:
            say(f"{source_name(job.source)}: ok")

    good = len(run_jobs(check, jobs, cores, bar=not quiet))
    if len(jobs) > 1 and not quiet:
        say(f"{good} ok, {len(jobs) - good} failed")
    return int(good < len(jobs))
