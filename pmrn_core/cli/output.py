"""Tables go to standard output; messages and progress go to standard error."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click
import pandas as pd

from pmrn_core.data import SettingsError
from pmrn_core.report.csv import to_csv

_STEPS = 100


def tolerate_any_letter() -> None:
    """A letter that the console's encoding lacks is written as its escape."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_table(table: pd.DataFrame) -> None:
    click.echo(to_csv(table).encode(errors="replace"), nl=False)


def refuse_overwriting(read: list[str | None], written: list[str | None]) -> None:
    taken = [Path(path).resolve() for path in read if path]
    for path in filter(None, written):
        if Path(path).resolve() in taken:
            raise SettingsError(f"`{path}` is already used in this command. Choose another name.")
        taken.append(Path(path).resolve())


def write_file(path: str, text: str) -> None:
    Path(path).write_bytes(text.encode(errors="replace"))


def tell(messages: Iterable[str], prefix: str = "") -> None:
    for message in messages:
        click.echo(prefix + message, err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share that is done. Silent unless on a terminal."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=_STEPS, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda share: bar.update(round(share * _STEPS) - bar.pos)
