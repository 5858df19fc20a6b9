"""The public names and the command's flags, in a form that can be kept and compared with a later release's."""

import inspect
from importlib import import_module

import click

from sbcodec.cli import sbc


def describe(names_by_module):
    """For each function, class, method and command, its parameters in order. An attribute has none."""
    found = {}
    for module, names in names_by_module.items():
        for name in names:
            value = getattr(import_module(module), name)
            found[f"{module}.{name}"] = _parameters(value)
            if inspect.isclass(value) and value.__module__.startswith(module):
                members = {*vars(value), *inspect.get_annotations(value)}
                for member in sorted(each for each in members if not each.startswith("_")):
                    found[f"{module}.{name}.{member}"] = _parameters(getattr(value, member, None))
    return found | dict(_commands(sbc, "sbc"))


def _parameters(value):
    if not callable(value) or inspect.isclass(value) and issubclass(value, BaseException):
        return []
    return [
        "*" * (each.kind == each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(value).parameters.values()
    ]


def _commands(command, path):
    flags = [name for each in command.params for name in (*each.opts, *each.secondary_opts) if name.startswith("-")]
    yield path, [f"*{flag}" for flag in flags]
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from _commands(command.get_command(None, name), f"{path} {name}")
