"""Wildcards, `~` and variables in the names of files, which Windows leaves to each program.

Click would expand them in every argument, and so turn the sheet `*` or the maturity code `?` into
the name of a file, and read `cod1.csv` in place of `cod[1].csv`.
"""

import glob
import ntpath
import os
import sys

import click


def expanding_file_names(command: click.Command) -> click.Command:
    for parameter in command.params:
        if isinstance(parameter, click.Argument) or "FILE" in (parameter.metavar or ""):
            parameter.callback = _expand_file_names
    return command


def _expand_file_names(
    context: click.Context, parameter: click.Parameter, given: str | tuple[str, ...] | None
) -> str | tuple[str, ...] | None:
    if given is None or not _shell_leaves_wildcards():
        return given
    if isinstance(given, tuple):
        return tuple(file for name in given for file in _matching_files(name))
    first, *others = _matching_files(given)
    if others:
        raise click.BadParameter(f"`{given}` matches {1 + len(others)} files. Name one.")
    return first


def _shell_leaves_wildcards() -> bool:
    return sys.platform == "win32"


def _matching_files(name: str) -> list[str]:
    if os.path.lexists(name):
        return [name]
    name = ntpath.expandvars(os.path.expanduser(name))  # noqa: PTH111
    pattern = name.replace("[", "[[]")  # on Windows a bracket is a letter like any other
    return sorted(glob.glob(pattern, recursive=True)) or [name]  # noqa: PTH207
