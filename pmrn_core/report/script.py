"""The Python lines that repeat an analysis."""

from pathlib import PurePath
from typing import Any

from pmrn_core.data import FileStamp, Origin, SettingsError, Survey
from pmrn_core.data.options import options_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.reading import name_words, names

# Left out when empty: these are never guessed, or follow from another option.
_SAFE_TO_OMIT = ("by", "haul", "id", "leave_out", "where", "on", "join_sheet")


def python_lines(norm: ReactionNorm) -> str:
    """To be run in the folder that holds the data."""
    data, method = norm.inputs.data, norm.settings
    beside = {"ogive": norm.inputs.ogive, "yearly": norm.inputs.yearly}
    given = {role: part for role, part in beside.items() if part is not None}
    name = "survey" if isinstance(data, Survey) else "lengths"
    lines = ["import pmrn_core as pmrn", "", _read(name, data.origin)]
    lines += [_read(role, part.origin) for role, part in given.items()]
    changed = {
        item.name: getattr(method, item.name)
        for item in options_of(type(method))
        if getattr(method, item.name) != item.default or item.name == "seed"
    }
    lines.append(_call(f"method = pmrn.{type(method).__name__}", [], changed))
    lines.append(f"norm = pmrn.fit({name}, method{''.join(f', {r}={r}' for r in given)})")
    return "\n".join([*lines, "print(norm.table())", ""])


def _read(name: str, origin: Origin | None) -> str:
    if origin is None:
        raise SettingsError("A script can be written only for data that were read from a file.")
    columns = list(origin.left_out.columns)

    def needed(option: str, value: Any) -> bool:
        if value not in ("", [], {}) or option in ("mature", "immature"):
            return True
        if option in _SAFE_TO_OMIT:
            return False
        if option in ("count", "sizes_at_age"):
            return True
        if option == "raising" and "exchange" in origin.summary[0][1]:
            return True
        return bool(names.candidates(option, columns) or name_words.suggested(option, columns))

    options = {option: value for option, value in origin.options.items() if needed(option, value)}
    join = {"join": _names(origin.station_files)} if origin.station_files else {}
    return _call(f"{name} = pmrn.read_{name}", [_names(origin.files)], join | options)


def _names(stamps: tuple[FileStamp, ...]) -> str | list[str]:
    files = [PurePath(stamp.name).name for stamp in stamps]
    return files[0] if len(files) == 1 else files


def _call(start: str, values: list[Any], options: dict[str, Any]) -> str:
    parts = [*map(repr, values), *(f"{name}={value!r}" for name, value in options.items())]
    line = f"{start}({', '.join(parts)})"
    return line if len(line) <= 88 else start + "(\n" + "".join(f"    {p},\n" for p in parts) + ")"
