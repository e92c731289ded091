"""The Python lines that repeat an analysis."""

from pathlib import PurePath
from typing import Any

from pmrn_core.data import FileStamp, Origin, SettingsError, Survey
from pmrn_core.data.options import Settings, options_of
from pmrn_core.methods.base import method_of
from pmrn_core.reading import names
from pmrn_core.results.base import Result
from pmrn_core.results.norm import ReactionNorm
from pmrn_core.results.ogives import Ogives
from pmrn_core.results.trend import Trend

# Left out when empty: these are never guessed, or follow from another option.
_SAFE_TO_OMIT = ("by", "haul", "id", "leave_out", "where", "on", "join_sheet")


def python_lines(result: Result) -> str:
    """A script that gives this result, to be run in the folder that holds the data."""
    inputs = result.inputs
    beside = {"ogive": inputs.ogive, "yearly": inputs.yearly}
    given = {role: part for role, part in beside.items() if part is not None}
    name = "survey" if isinstance(inputs.data, Survey) else "lengths"
    lines = ["import pmrn_core as pmrn", "", _read_call(name, inputs.data.origin)]
    lines += [_read_call(role, part.origin) for role, part in given.items()]
    if isinstance(result, Ogives):
        lines.append(_call_text("ogives = pmrn.fit_ogives", [name], _overrides(result.settings)))
        return "\n".join([*lines, "print(ogives)", "print(ogives.table())", ""])
    norm, last = result.estimate if isinstance(result, Trend) else result, "norm"
    assert isinstance(norm, ReactionNorm)
    method = method_of(norm)
    lines.append(_call_text(f"method = pmrn.{type(method).__name__}", [], _overrides(method)))
    lines.append(f"norm = pmrn.fit({name}, method{''.join(f', {r}={r}' for r in given)})")
    if isinstance(result, Trend):
        lines.append(_call_text("trend = pmrn.trend", ["norm"], _overrides(result.settings)))
        last = "trend"
    return "\n".join([*lines, f"print({last})", f"print({last}.table())", ""])


def _overrides(settings: Settings) -> dict[str, Any]:
    values = [(item, getattr(settings, item.name)) for item in options_of(type(settings))]
    return {o.name: value for o, value in values if value != o.default or o.name == "seed"}


def _read_call(name: str, origin: Origin | None) -> str:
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
        return bool(names.candidates(option, columns) or names.suggested(option, columns))

    options = {option: value for option, value in origin.options.items() if needed(option, value)}
    join = {"join": _file_names(origin.station_files)} if origin.station_files else {}
    return _call_text(
        f"{name} = pmrn.read_{name}", [repr(_file_names(origin.files))], join | options
    )


def _file_names(stamps: tuple[FileStamp, ...]) -> str | list[str]:
    files = [PurePath(stamp.name).name for stamp in stamps]
    return files[0] if len(files) == 1 else files


def _call_text(start: str, values: list[str], options: dict[str, Any]) -> str:
    parts = [*values, *(f"{name}={value!r}" for name, value in options.items())]
    line = f"{start}({', '.join(parts)})"
    return line if len(line) <= 88 else start + "(\n" + "".join(f"    {p},\n" for p in parts) + ")"
