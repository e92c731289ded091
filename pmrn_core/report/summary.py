"""Readings and tables as people are shown them, by the command, the pages and the report."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.rows import CohortRows
from pmrn_core.data.words import listed, quoted, rounded
from pmrn_core.interface.result import Result
from pmrn_core.reading.records import file_of

_HEADINGS = {
    "n": "Fish",
    "s25": "25% size",
    "s75": "75% size",
    "p_value": "p",
    "slope_p_value": "p of slope",
    "fit_p_value": "p of fit",
    "epsilon": "ε",
    "aic": "AIC",
    "delta_aic": "ΔAIC",
    "l50": "L50",
    "a50": "A50",
    "observed": "Share seen",
    "cohort_trend": "Trend per cohort",
    "phenotypic_sd": "Phenotypic s.d.",
}
# Each term has a unit of its own, so these columns cannot share their decimals.
_ON_ANY_SCALE = "effect", "estimate", "standard_error"
MAIN_COLUMNS = [
    *("group", "cohort", "age", "n", "midpoint", "midpoint_low", "midpoint_high", "s25", "s75"),
    "status",
]


def reading_summary(data: CohortRows, result: Result | None = None) -> list[tuple[str, str]]:
    """How the data were read, and what was kept or what a `result` used, as (label, text)."""
    origin, lines = data.origin, list[tuple[str, str]]()
    if origin is not None:
        account = (result and result.account) or origin.account
        files = listed(quoted(PurePath(stamp.name).name) for stamp in origin.files)
        lines += [("Read from", files), *origin.summary]
        lines += [("Rows read", f"{account.rows_read:,}"), ("Rows kept", f"{account.rows_used:,}")]
        lines.append(("Rows left out", f"{account.rows_left_out:,}"))
        lines += [("Left out", f"{n:,}: {why}") for why, n in account.rows_by_heading().items()]
    if result is not None and result.fish_used:
        return [*lines, ("Fish used", f"{sum(result.fish_used.values()):,}")]
    if text := also_for_ogives(data):
        lines.append(("Ogives", text))
    if isinstance(data, Survey) and data.animal is not None:
        animals = f"{len(np.unique(data.animal)):,} animals, of which {data.mature.sum():,} matured"
        lines.append(("Records at risk", f"{data.fish:,}, from {animals}"))
    elif isinstance(data, Survey):
        lines.append(
            ("Fish kept", f"{data.fish:,}, of which {data.count[data.mature].sum():,} mature")
        )
        if data.first_time is not None:
            lines.append(("First-time spawners", f"{data.count[data.first_time == 1].sum():,}"))
    aged = not isinstance(data, Survey) or data.has_ages
    if data.has_cohorts and not getattr(data, "every_cohort", False):
        lines.append(
            ("Cohorts" if aged else "Years", f"{data.cohort.min()} to {data.cohort.max()}")
        )
    unit = "" if data.in_years else f" {data.age_unit}"
    lines += [("Ages", f"{data.age.min()} to {data.age.max()}{unit}")] if aged else []
    if data.group is not None:
        lines.append(("Groups", listed(map(quoted, sorted(pd.unique(data.group))))))
    return lines


def also_for_ogives(data: CohortRows) -> str:
    """A sentence on the rows that a norm leaves out and ogives use; empty if there are none."""
    rows = len(records.incomplete) if (records := file_of(data)) else 0
    text = f"Ogives also use {rows:,} of the rows left out, whose fish lack an exact age or a size."
    return text if rows else ""


def left_out_table(data: CohortRows) -> pd.DataFrame:
    """The rows that reading left out, and in a last column whether ogives use them all the same."""
    assert data.origin is not None
    if not (records := file_of(data)) or not len(records.incomplete):
        return data.origin.left_out
    used = np.isin(np.flatnonzero(data.origin.account.index >= 0), records.incomplete)
    return data.origin.left_out.assign(**{"used by ogives": np.where(used, "yes", "no")})


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Format a table as text, with headings in words and no more digits than a reader can use."""
    if "group" in table and (table["group"] == "all").all():
        table = table.drop(columns="group")
    intervals = sum(name.endswith("_low") for name in table)
    return pd.DataFrame({_heading(name, intervals): _as_text(name, table[name]) for name in table})


def _heading(name: str, intervals: int) -> str:
    quantity, _, end = name.rpartition("_")
    if end in ("low", "high"):
        return f"95% {end}" if intervals == 1 else f"{_heading(quantity, 0)} {end}"
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())


def _as_text(name: str, column: pd.Series) -> pd.Series:
    known = column.dropna()
    if name.endswith("p_value"):
        text = known.map(lambda p: "< 0.001" if p < 0.001 else f"{p:.2g}")
    elif name.startswith(_ON_ANY_SCALE):
        text = known.map(lambda value: rounded(value, 3))
    elif pd.api.types.is_float_dtype(column) and (known % 1 != 0).any():
        typical = known[np.isfinite(known) & (known != 0)].abs().median()
        fewest = 1 if name == "aic" else 0
        most = 4 if name.startswith("epsilon") else 6
        decimals = int(np.clip(2 - np.floor(np.log10(np.nan_to_num(typical, nan=1))), fewest, most))
        text = known.map(lambda value: f"{value:.{decimals}f}".replace("-", "−"))
    elif pd.api.types.is_float_dtype(column):
        text = known.map(lambda value: f"{value:.0f}")
    else:
        text = known.astype(object).map(
            lambda v: ("yes" if v else "no") if isinstance(v, bool | np.bool_) else str(v)
        )
    return text.astype(object).reindex(column.index, fill_value="")
