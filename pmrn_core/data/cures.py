"""A change of settings that settles a warning or a refusal: a button on a page, or flags."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pmrn_core.data.errors import DataError
from pmrn_core.data.shell import pasteable

_CODE_LISTS = ("mature", "immature", "leave_out")


@dataclass(frozen=True)
class Cure:
    """A labelled change of settings: each value replaces the setting's, and None resets it.

    Attributes:
        label: The button's text, such as `Fit the sexes apart`. It may hold users' words.
        reading: Reading options. `where` changes only the columns that it names.
        method: Settings of the method. The key `method` names another method.
    """

    label: str
    reading: Mapping[str, Any] = field(default_factory=dict, hash=False)
    method: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def words(self) -> list[str]:
        """The command-line arguments that make this change, unquoted."""
        changes = {**self.reading, **self.method}
        return [word for name, value in changes.items() for word in _flag_arguments(name, value)]

    @property
    def flags(self) -> str:
        """The change as flags that can be pasted, such as `--by Sex --where "Sex=F,M"`."""
        return pasteable(self.words)

    def applied_to(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of these reading options with the change made."""
        changed = {**options, **self.reading}
        if self.reading.get("where") is not None:
            named = {column.casefold() for column in self.reading["where"]}
            where = {
                k: v for k, v in (options.get("where") or {}).items() if k.casefold() not in named
            }
            where |= {k: v for k, v in self.reading["where"].items() if v is not None}
            changed["where"] = where or None
        return {name: value for name, value in changed.items() if value is not None}

    def then(self, other: "Cure") -> "Cure":
        """Merge two cures into one. Where they change the same setting, `other` wins."""
        reading = {**self.reading, **other.reading}
        if self.reading.get("where") and other.reading.get("where"):
            reading["where"] = {**self.reading["where"], **other.reading["where"]}
        label = "; ".join(filter(None, [self.label, other.label]))
        return Cure(label, reading, {**self.method, **other.method})


def _flag_arguments(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.replace("_", "-")
    if value is None:
        return
    if isinstance(value, bool):
        yield flag if value else f"--no-{flag[2:]}"
    elif isinstance(value, Mapping):
        for column, wanted in value.items():
            if wanted is not None:
                yield from (flag, f"{column}={_format_value(wanted)}")
    elif isinstance(value, list | tuple) and not _is_range(value) and name not in _CODE_LISTS:
        for item in value:
            yield from (flag, _format_value(item))
    elif value not in ([], ()):
        yield from (flag, _format_value(value) or "none")


def _is_range(value: Any) -> bool:
    pair = isinstance(value, tuple) and len(value) == 2
    return pair and not any(isinstance(end, str) for end in value)


def _format_value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return (".." if _is_range(value) else ",").join(map(_format_value, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


class Refusal(DataError):
    """The work cannot go on as asked, but would with any one of `cures`."""

    def __init__(self, message: str, *cures: Cure) -> None:
        super().__init__(message)
        self.cures = cures
