"""The error for a file that can be read in more than one way."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from pmrn_core.data.cures import Cure, Refusal

_PATH = re.compile(r"[/\\].*\.\w{1,8}$")


class ChoiceNeeded(Refusal):
    """Only the user can say how to go on.

    Attributes:
        choices: For each way on, its label and the reading options that it sets. Each is also
            one of `cures`.
        rows: The first of the rows that raise the question.
    """

    def __init__(
        self,
        message: str,
        choices: Mapping[str, Mapping[str, Any]] | None = None,
        rows: pd.DataFrame | None = None,
    ) -> None:
        self.choices, self.rows = choices or {}, rows
        super().__init__(message, *(Cure(*choice) for choice in self.choices.items()))


def quoted(text: object) -> str:
    """Users' text as it stands in a message: on one line, and cut if it is long."""
    line = " ".join(str(text).split())
    line = "".join(letter if letter.isprintable() else "?" for letter in line)
    if len(line) > 61 and _PATH.search(line):
        return f"`…{line[-60:]}`"  # a path ends in the file's name
    return f"`{line[:60]}…`" if len(line) > 61 else f"`{line or ' '}`"


def rows_text(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Join items as `a, b and c`, cut short after `most` of them."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
