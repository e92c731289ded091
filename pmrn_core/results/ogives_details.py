"""The figures and tables behind the answer on ogives."""

from collections.abc import Iterator
from functools import partial

import plotly.graph_objects as go

from pmrn_core.data import SettingsError
from pmrn_core.interface.blocks import Block, Figure, Section, TableBlock
from pmrn_core.ogives.result import COEFFICIENTS, GROUPS, L50, OVERALL, Ogives
from pmrn_core.plots import ogives as plots

_MOST_GROUPS_DRAWN = 12


def plot(ogives: Ogives, kind: str, group: str | None, year: int | None) -> go.Figure:
    if kind not in ("curves", "l50", "heatmap"):
        raise SettingsError(f"There is no plot `{kind}`. Choose from curves, l50, heatmap.")
    if kind != "curves":
        draw = plots.plot_halfway if kind == "l50" else plots.plot_map
        return draw(ogives, ogives.one_group(group))
    drawn = ogives.groups[:_MOST_GROUPS_DRAWN] if group is None else [ogives.one_group(group)]
    summary = ogives.summary()
    return plots.plot_curves(ogives, {each: summary[each].name for each in drawn}, year)


def figures(ogives: Ogives) -> list[Figure]:
    names, draw = ogives.summary().names, partial(plot, ogives, "curves", None, None)
    every = [Figure("Maturity ogives", plots.curves_caption(ogives, len(names)), draw)]
    for group, name in names.items() if len(ogives.years) > 1 else ():
        title = "50% maturity by year" + (f": {name}" if len(names) > 1 else "")
        draw = partial(plots.plot_halfway, ogives, group)
        every.append(Figure(title, plots.HALFWAY_CAPTION, draw, essential=False))
    return every


def sections(ogives: Ogives, group: str | None) -> list[Section]:
    tables, by_year = ogives.table_names(), len(ogives.years) > 1
    if group is None:
        shared = {
            GROUPS: ("Groups compared", _group_blocks),
            COEFFICIENTS: ("Coefficients", _coefficient_blocks),
        }
        return [Section(t, partial(f, ogives)) for name, (t, f) in shared.items() if name in tables]
    own = [Section("By year", partial(_year_blocks, ogives, group))] if by_year else []
    if (ogives.by_age["group"] == group).any():
        own.append(Section("Shares at age", partial(_age_blocks, ogives, group)))
    return own


def _group_blocks(ogives: Ogives) -> Iterator[Block]:
    caption = (
        "Each group's size (l50) or age (a50) at 50% maturity, less that of its reference group. "
        "The p-values are not corrected for the number of comparisons."
    )
    if len(ogives.years) > 1:
        caption += " All years are pooled, so a difference in the years sampled can show here too."
    yield TableBlock(ogives.table(GROUPS), caption, GROUPS)


def _coefficient_blocks(ogives: Ogives) -> Iterator[Block]:
    table = ogives.table(COEFFICIENTS)
    shown = table[table["year"].isna()].drop(columns=["year", "quantity"])
    yield TableBlock(
        shown, "The logistic regression of all fish, on the logit scale.", COEFFICIENTS
    )


def _year_blocks(ogives: Ogives, group: str) -> Iterator[Block]:
    draw = partial(plots.plot_halfway, ogives, group)
    yield Figure("50% maturity by year", plots.HALFWAY_CAPTION, draw)
    rows = ogives.halfway[ogives.halfway["group"] == group].dropna(subset="year")
    shown = rows[["year", "n", "l50", "l50_low", "l50_high", "a50", "a50_low", "a50_high"]]
    caption = "The full table also has the slopes, L95, and the values for Stock Synthesis."
    yield TableBlock(shown.dropna(axis=1, how="all"), caption, L50)


def _age_blocks(ogives: Ogives, group: str) -> Iterator[Block]:
    if len(ogives.years) > 1:
        draw = partial(plots.plot_map, ogives, group)
        yield Figure("Share mature by age", plots.MAP_CAPTION, draw)
    table = ogives.table(OVERALL)
    rows = table[(table["group"] == group) & (table["n"] > 0)]
    shown = rows[["age", "n", "observed", "mature", "mature_low", "mature_high"]]
    yield TableBlock(shown, "The share mature among all fish: as seen, and as fitted.", OVERALL)
