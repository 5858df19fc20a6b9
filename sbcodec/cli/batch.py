"""Running jobs side by side. A file that fails is reported and the rest go on."""

import os
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import click

from sbcodec.cli import progress
from sbcodec.cli.inputs import Input, open_source, source_name
from sbcodec.cli.jobs import STANDARD_STREAM, Job, Plan
from sbcodec.cli.terminal import describe_error, format_size, say, subject
from sbcodec.files import access, losses
from sbcodec.files.atomic import Output, check_output, sync_folder, write_file, write_to_stream
from sbcodec.support import parallel

Result = TypeVar("Result")
Content = TypeVar("Content")


class Batch(NamedTuple):
    force: bool
    resume: bool
    strict: bool
    keep_dates: bool
    quiet: bool
    threads: int | None


class Sizes(NamedTuple):
    before: int
    after: int

    def describe(self, mention_growth: bool) -> str:
        grew = "; the output grew" if mention_growth and self.after > self.before else ""
        return f"{format_size(self.before)} -> {format_size(self.after)} ({self.after / self.before:.1%}{grew})"


def run_jobs(work: Callable[[Job], Result], jobs: Sequence[Job], threads: int, *, bar: bool) -> list[Result]:
    """The results of the jobs that succeeded. Each failure and warning is printed with its file's name."""
    with progress.over_files(len(jobs), shown=bar) as advance:

        def attempt(job: Job) -> list[Result]:
            token = subject.set(source_name(job.source))
            try:
                return [work(job)]
            except BrokenPipeError:
                raise
            except Exception as error:
                names_its_file = isinstance(error, OSError) and error.filename is not None
                say(f"sbc: {'' if names_its_file else subject.get() + ': '}{describe_error(error)}")
                return []
            finally:
                subject.reset(token)
                advance()

        return [result for results in parallel.run(attempt, jobs, threads) for result in results]


def convert_all(
    read: Callable[[Input, Job, int | None], Content],
    write: Callable[[Content, Job, int | None], Output],
    plan: Plan,
    batch: Batch,
    *,
    compresses: bool,
) -> int:
    """Convert and write every job, print the sizes, and return the exit status.

    The last argument of `read` and `write` is the threads that each may use.
    """
    if batch.force and batch.resume:
        raise click.UsageError("--force replaces existing outputs and --resume keeps them; choose one")
    jobs, passed_over = plan
    if passed_over and not batch.strict:
        losses.notice(passed_over)
    waiting = [
        job for job in jobs if not (batch.resume and job.target != STANDARD_STREAM and os.path.isfile(job.target))
    ]
    threads = threads_for_each(batch.threads, len(waiting))

    def work(job: Job) -> Sizes:
        _check_target(job, batch.force, in_batch=len(jobs) > 1)
        with (
            open_source(job.source) as file,
            losses.accounted(strict=batch.strict) as account,
            progress.over_passes(shown=len(waiting) == 1 and not batch.quiet) as report,
        ):
            origin, source = access.origin_of(file.fileno(), keep_dates=batch.keep_dates), Input(file, report)
            content = read(source, job, threads)
            account.refuse_if_strict()
            converted = write(content, job, threads)
            account.refuse_if_strict()
            sizes = Sizes(source.size, _write(job, converted, batch.force, origin))
        if not batch.quiet:
            target = "standard output" if job.target == STANDARD_STREAM else job.target
            outcome = ", ".join([sizes.describe(compresses), *["turned upright"] * account.turned, *account.remarks])
            say(f"{source_name(job.source)} -> {target}: {outcome}")
        return sizes

    done = run_jobs(work, waiting, batch.threads or parallel.usable_cores(), bar=not batch.quiet)
    if not batch.quiet and (len(jobs) > 1 or not waiting):
        say(_summary(done, len(jobs) - len(waiting), len(waiting) - len(done), compresses))
    if passed_over and batch.strict:
        raise ValueError(f"--strict fails, since files were {passed_over}")
    return int(len(done) < len(waiting))


def threads_for_each(asked: int | None, jobs: int) -> int | None:
    """None leaves it to the library, which knows how many a picture's size can bear."""
    if asked:
        return max(1, asked // max(jobs, 1))
    return None if jobs <= 1 else min(max(1, parallel.usable_cores() // jobs), parallel.default_threads(0))


def _check_target(job: Job, force: bool, *, in_batch: bool) -> None:
    if job.target == STANDARD_STREAM:
        if sys.stdout is None:
            raise ValueError("standard output is closed")
        if sys.stdout.isatty():
            raise ValueError("standard output is a terminal; redirect it or name an output file")
    elif in_batch and not force and os.path.isfile(job.target):
        raise ValueError(f"{job.target} already exists; --force replaces it and --resume keeps it")
    elif not job.makes_folders or os.path.lexists(job.target):
        check_output(job.target, force=force)


def _write(job: Job, data: Output, force: bool, origin: access.Origin | None) -> int:
    if job.target == STANDARD_STREAM:
        return _write_standard_output(data)
    if job.makes_folders:
        mirrored = os.path.dirname(job.source) if job.is_from_folder else None
        for folder in access.make_folders(os.path.dirname(job.target), mirrored):
            sync_folder(folder.parent)
    return write_file(job.target, data, force=force, origin=origin)


def _write_standard_output(data: Output) -> int:
    try:
        # A buffer of its own: with `python -u` the usual one may write only a part.
        with open(sys.stdout.fileno(), "wb", closefd=False) as output:
            return write_to_stream(data, output)
    except OSError as error:
        raise OSError(error.errno, error.strerror, error.filename or "standard output") from error


def _summary(done: list[Sizes], kept: int, failed: int, compresses: bool) -> str:
    line = f"{len(done)} written"
    if done:
        line += ": " + Sizes(*map(sum, zip(*done, strict=True))).describe(mention_growth=False)
    grown = sum(sizes.after > sizes.before for sizes in done) if compresses else 0
    counts = {"grew": grown, "already there": kept, "failed": failed}
    return line + "".join(f", {count} {label}" for label, count in counts.items() if count)
