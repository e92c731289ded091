"""How far an update has revised the earlier values."""

import pandas as pd

from pmrn_core.data import Inputs
from pmrn_core.data.words import quoted, rounded
from pmrn_core.interface.analysis import OGIVES, TREND, Analysis
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.pipeline.running import method_for
from pmrn_core.report.update import Update
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import TrendSettings

_KEYS = ["group", "quantity", "year", "cohort", "age"]
_QUANTITIES = {
    "l50": "L50",
    "a50": "A50",
    "mature": "the share mature at age",
    "midpoint": "the midpoint",
}


def revisions(update: Update) -> pd.DataFrame:
    """Fit both analyses, and tabulate each value that both give, before and now."""
    assert update.old is not None
    old, new = _estimates(*update.old), _estimates(update.analysis, update.inputs)
    keys = [name for name in _KEYS if name in old and name in new]
    table = old.merge(new, on=keys, suffixes=("_before", "_now"))
    table = table.dropna(subset=["value_before", "value_now"])
    return table.assign(revision=table["value_now"] - table["value_before"])


def _estimates(analysis: Analysis, inputs: Inputs) -> pd.DataFrame:
    """Run an analysis, and return its estimates, one in each row."""
    if analysis.question == OGIVES:
        ogives = estimate_ogives(inputs.data, OgiveSettings.from_dict(analysis.ogives))
        tables = [ogives.halfway.melt(["group", "year"], ["l50", "a50"], "quantity")]
        if len(ogives.by_age):
            tables.append(ogives.by_age.melt(["group", "year", "age"], ["mature"], "quantity"))
        values = pd.concat(tables).astype({"age": "Int64"} if len(tables) > 1 else {})
        return values.dropna(subset="year") if ogives.years else values
    norm = fit_inputs(inputs, method_for(analysis, inputs), for_reader=False)
    values = norm.cells.melt(["group", "cohort", "age"], ["midpoint"], "quantity")
    if analysis.question != TREND:
        return values
    trend = analyse(norm, unsmoothed(norm), TrendSettings.from_dict(analysis.trend))
    slopes = trend.table("overall").drop_duplicates("group")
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
