"""Next year's analysis: the saved choices on newer data, and the revision of earlier values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from pmrn_core.data import Inputs, Survey
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import remark
from pmrn_core.data.words import rounded
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading import Source
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.columns.stages import OPTION_OF
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.join import open_table
from pmrn_core.report.contents import Contents
from pmrn_core.report.settings_file import TREND, Saved, SavedReading
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.midpoints import unsmoothed

ACCEPT_NEW = "accept_new"
ANSWERS = {*OPTION_OF.values(), "where", ACCEPT_NEW}
"""What a user can say in an update, besides what was saved."""
_KEYS = ["group", "quantity", "year", "cohort", "age"]
_QUANTITIES = {
    "l50": "L50",
    "a50": "A50",
    "mature": "the share mature at age",
    "midpoint": "the midpoint",
}


@dataclass(frozen=True, eq=False)
class Update:
    """A saved analysis on newer data.

    Attributes:
        saved: As if it had been saved with the new files.
        inputs: The new data, whose notes include the `changes`.
        old: The analysis as it was saved, with its data, if those are at hand.
    """

    saved: Saved
    inputs: Inputs
    changes: tuple[str, ...]
    old: tuple[Saved, Inputs] | None

    def revisions(self) -> pd.DataFrame:
        """Fit both analyses, and tabulate each value that both give, before and now."""
        assert self.old is not None
        old, new = _estimates(*self.old), _estimates(self.saved, self.inputs)
        keys = [name for name in _KEYS if name in old]
        table = old.merge(new, on=keys, suffixes=("_before", "_now")).dropna(
            subset=["value_before", "value_now"]
        )
        return table.assign(revision=table["value_now"] - table["value_before"])


def updated(
    saved: Saved, new: Sequence[Source], at_hand: Sequence[Source], answers: Mapping[str, Any]
) -> Update:
    """Read newer files as the saved ones were read, and stop at anything that is new in kind.

    Args:
        new: The data. A file that is named like a saved ogive, series or station table is that.
        at_hand: Other files, among which the old ones may be.
        answers: The user's replies to earlier refusals: further `mature`, `immature` and
            `leave_out` codes, `where`, and `accept_new`.
    """
    beside = {name: getattr(saved, name) for name in ("stations", "ogive", "yearly")}
    parts: dict[str, Any]
    parts = {name: _swap_files(part, new) for name, part in beside.items() if part is not None}
    taken = {stamp for part in parts.values() for stamp in part.files}
    sources = [*new, *at_hand]
    files = tuple(each.stamp for each in new if each.stamp not in taken) or saved.data.files
    newer = replace(saved, data=SavedReading(files, {}), settings=saved.without_guesses(), **parts)
    options = _reading_options(saved, newer, sources, answers)
    newer = replace(newer, data=SavedReading(files, options))
    inputs = newer.read(sources)
    _refuse_new_codes(inputs, options, answers)
    has_old = all(part.is_among(at_hand) for part in (saved.data, *beside.values()) if part)
    old = (saved, saved.read(at_hand)) if has_old else None
    before, now = Contents.of(old[1].data) if old else saved.contents, Contents.of(inputs.data)
    surprises = list(now.surprises(before)) if before else []
    if surprises and not answers.get(ACCEPT_NEW):
        raise Refusal(
            f"{' '.join(surprises)} Correct the file if that is a slip, since the saved choices "
            "may leave such fish out or make a group of them.",
            Cure("Go on with the saved choices", {ACCEPT_NEW: True}),
        )
    unknown = "These settings do not record what the old file held, so what changed is not known."
    changes = (*now.changes(before), *surprises) if before else (unknown,)
    origin = inputs.data.origin
    assert origin is not None
    notes = (*origin.notes, remark("update.changes", " ".join(changes)))
    inputs = replace(inputs, data=replace(inputs.data, origin=replace(origin, notes=notes)))
    return Update(newer, inputs, changes, old)


def _swap_files(part: SavedReading, new: Sequence[Source]) -> SavedReading:
    by_name = {PureWindowsPath(source.name).name: source.stamp for source in new}
    files = (by_name.get(PureWindowsPath(stamp.name).name, stamp) for stamp in part.files)
    return replace(part, files=tuple(files))


def _reading_options(
    saved: Saved, newer: Saved, sources: Sequence[Source], answers: Mapping[str, Any]
) -> dict[str, Any]:
    filters = {"where": answers["where"]} if answers.get("where") else {}
    options = Cure("", filters).applied_to(saved.data.options)
    for name in OPTION_OF.values():
        if answers.get(name):
            options[name] = [*options.get(name, ()), *answers[name]]
    if options.get("roles"):
        stations = newer.stations.among(sources) if newer.stations else None
        table = open_table(newer.data.among(sources), stations, options)
        roles = {column: role for column, role in options["roles"].items() if table.find(column)}
        options["roles"] = roles or None
    return options


def _refuse_new_codes(
    inputs: Inputs, options: Mapping[str, Any], answers: Mapping[str, Any]
) -> None:
    """Raise on maturity codes that the saved reading lacks, and would leave out in silence."""
    assert inputs.data.origin is not None
    lists = [options.get(name) or () for name in OPTION_OF.values()]
    known = {code_key(code) for codes in lists for code in codes}
    seen = [c for name in OPTION_OF.values() for c in inputs.data.origin.options.get(name, ())]
    new = [code for code in seen if code_key(code) not in known]
    if new and isinstance(inputs.data, Survey):
        raise Refusal(
            f"Column {quoted(options['maturity'])} has maturity codes that the saved analysis did "
            f"not meet: {listed(map(quoted, new))}. Say what {quoted(new[0])} means.",
            *(
                Cure(f"{new[0]} is {state}", {name: [*answers.get(name, ()), new[0]]})
                for state, name in OPTION_OF.items()
            ),
        )


def _estimates(saved: Saved, inputs: Inputs) -> pd.DataFrame:
    """Run an analysis, and return its estimates, one in each row."""
    if isinstance(saved.settings, OgiveSettings):
        ogives = estimate_ogives(inputs.data, saved.settings)
        tables = [ogives.halfway.melt(["group", "year"], ["l50", "a50"], "quantity")]
        if len(ogives.by_age):
            tables.append(ogives.by_age.melt(["group", "year", "age"], ["mature"], "quantity"))
        values = pd.concat(tables).astype({"age": "Int64"} if len(tables) > 1 else {})
        return values.dropna(subset="year") if ogives.years else values
    norm = fit_inputs(inputs, saved.settings, for_reader=False)
    values = norm.cells.melt(["group", "cohort", "age"], ["midpoint"], "quantity")
    if saved.analysis != TREND:
        return values
    slopes = analyse(norm, unsmoothed(norm), saved.trend).table("overall").drop_duplicates("group")
    values = pd.concat([values, slopes.melt(["group"], ["slope"], "quantity")])
    return values.astype({"cohort": "Int64", "age": "Int64"})


def describe_revisions(table: pd.DataFrame, inputs: Inputs) -> str:
    """A sentence for each quantity in the table of revisions."""
    sentences, unit = [], inputs.unit
    for quantity, rows in table.reset_index(drop=True).groupby("quantity", sort=False):
        group_suffix = {
            g: f", group {quoted(g)}" if rows["group"].nunique() > 1 else "" for g in rows["group"]
        }
        if quantity == "slope":
            sentences += [
                f"The trend{group_suffix[row.group]} went from {rounded(row.value_before, 3)} to "
                f"{rounded(row.value_now, 3)} {unit} a year."
                for row in rows.itertuples()
            ]
            continue
        size, largest = rows["revision"].abs(), rows.loc[rows["revision"].abs().idxmax()]
        units = {"a50": f" {inputs.data.age_unit}", "mature": ""}.get(
            str(quantity), f" {unit}".rstrip()
        )
        where = ", ".join(f"{k} {largest[k]}" for k in _KEYS[2:] if pd.notna(largest.get(k)))
        sentences.append(
            f"Earlier values of {_QUANTITIES[str(quantity)]} were revised by a median of "
            f"{rounded(size.median())}{units}, and by at most {rounded(size.max())} "
            f"({where or 'all fish'}{group_suffix[largest['group']]})."
        )
    return " ".join(sentences)
