"""The `sbc` command: finds the subcommand and turns every failure into one line."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click
from PIL import Image

from sbcodec import __version__
from sbcodec.cli import signals
from sbcodec.cli.terminal import describe_error, say, warnings_as_lines
from sbcodec.errors import SBCError

# Each is a module of this package that exports `command`.
_SUBCOMMANDS = ("encode", "decode", "view", "info", "verify", "compare", "banks", "design", "matrix", "synthesis")

# Failures that the user can act on. Anything else is a bug and keeps its traceback.
_EXPECTED_ERRORS = (SBCError, ValueError, OSError, MemoryError)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUBCOMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        command.name = cmd_name
        return command


@click.group(cls=_LazyGroup, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sbc", message="%(prog)s %(version)s")
@click.pass_context
def sbc(context: click.Context) -> None:
    """Store pictures as .sbc files, and design the filter banks that code them.

    \b
    Examples:
      sbc encode photo.png                writes photo.sbc
      sbc encode albums/ -o out/ -q 80    a whole folder tree
      sbc decode photo.sbc copy.png
      sbc encode --help                   every option of one command
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def run(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0, 1 for a failure, 2 for wrong usage, 130 when interrupted."""
    with warnings_as_lines():
        try:
            return int(sbc.main(arguments, prog_name="sbc", standalone_mode=False) or 0)
        except click.ClickException as error:
            lines = error.format_message().splitlines()
            say("sbc: " + " ".join(line.strip() for line in lines))
            return error.exit_code
        except (click.Abort, KeyboardInterrupt):
            say(signals.MESSAGE)
            return signals.INTERRUPTED
        except _EXPECTED_ERRORS as error:
            say(f"sbc: {describe_error(error)}")
            return 1


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """The entry point of `sbc` and `python -m sbcodec`."""
    if sys.stderr is None:  # It was closed. Its descriptor must not go to an output, where a library would write to it.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signals.stop_on_signals()
    Image.MAX_IMAGE_PIXELS = None  # --max-pixels stands in for it.
    sys.exit(run(arguments))
