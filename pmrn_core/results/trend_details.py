"""The figures, tables and sentences behind the answer on a trend."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from pmrn_core.data.groups import of_group
from pmrn_core.data.words import p_phrase, signed
from pmrn_core.interface.blocks import Block, Checks, Figure, Section, TableBlock
from pmrn_core.interface.summary import Answer
from pmrn_core.model.norm import OK
from pmrn_core.plots.checks import checks_caption, plot_checks
from pmrn_core.plots.drifts import DRIFTS_CAPTION, drifting_columns, plot_drifts
from pmrn_core.plots.split import (
    EARLY_AND_LATE_CAPTION,
    SPLIT_CAPTION,
    plot_early_and_late,
    plot_split,
)
from pmrn_core.plots.trend import (
    FISHING_CAPTION,
    OVERVIEW_CAPTION,
    PERIODS_CAPTION,
    midpoint_caption,
    plot_fishing,
    plot_midpoint_trend,
    plot_periods,
    plot_trend,
)
from pmrn_core.results import trend_comparisons
from pmrn_core.results.norm_details import MOST_GROUPS_DRAWN
from pmrn_core.trends import bends, power, wording
from pmrn_core.trends.fishing import wording as fishing
from pmrn_core.trends.result import SLOPES, Trend
from pmrn_core.trends.verdict import AGREES

CHECKS, COURSE, GROWTH = "The checks", "Course and periods", "Growth or norm?"
FISHING, RATES, GROUPS = "Could fishing have caused it?", "Rates", "Groups compared"
_DIFFERENCE = ["age", "difference", "difference_low", "difference_high", "p_value"]


def figures(trend: Trend) -> list[Figure]:
    tested = [answer for answer in trend.summary().answers if trend.findings[answer.group].tested]
    names = {answer.group: answer.name for answer in tested[:MOST_GROUPS_DRAWN]}
    draw = partial(plot_midpoint_trend, trend, names)
    every = [Figure("Trend across cohorts", midpoint_caption(trend, names), draw)]
    for group, name in names.items():
        suffix = "" if len(trend.groups) == 1 else f": {name}"
        blocks = (block for part in sections(trend, group) for block in part.blocks())
        every += [
            replace(block, title=block.title + suffix, essential=False)
            for block in blocks
            if isinstance(block, Figure)
        ]
    return every


def sections(trend: Trend, group: str | None) -> list[Section]:
    if group is None:
        return [Section(GROUPS, partial(_group_blocks, trend))] if len(trend.groups) > 1 else []
    if not trend.findings[group].tested:
        return []
    parts = {
        CHECKS: _check_blocks,
        COURSE: _course_blocks,
        GROWTH: _growth_blocks,
        **({FISHING: _fishing_blocks} if trend.findings[group].fishing else {}),
        RATES: _rate_blocks,
    }
    answer = trend.summary()[group]
    return [Section(title, partial(part, trend, answer)) for title, part in parts.items()]


def _check_blocks(trend: Trend, answer: Answer) -> Iterator[Block]:
    finding = trend.findings[answer.group]
    draw = partial(plot_checks, trend, group=answer.group)
    yield Figure("The checks", checks_caption(finding), draw)
    if finding.leads_with_bend:
        yield f"{wording.tally(finding)} {wording.bend_checked(finding)}"
    else:
        yield f"{wording.basis(finding)} {wording.tally(finding)}"
        yield Checks([row for row in wording.check_results(finding) if row[1] != AGREES])
    yield " ".join(answer.spare)
    if drifting_columns(trend, answer.group):
        draw = partial(plot_drifts, trend, group=answer.group)
        yield Figure("What else drifted", DRIFTS_CAPTION, draw, essential=False)


def _course_blocks(trend: Trend, answer: Answer) -> Iterator[Block]:
    finding, rows = trend.findings[answer.group], of_group(trend.table("periods"), answer.group)
    draw = partial(plot_periods, trend, answer.group)
    yield Figure("Course and periods", PERIODS_CAPTION, draw, essential=False)
    yield f"{bends.summary(finding)} {wording.bend_checked(finding)}"
    overall = rows.iloc[0]
    if overall["status"] != OK:
        yield f"The two periods cannot be compared: {overall['status']}."
        return
    assert finding.periods is not None
    first, second = map(wording.name_period, finding.periods)
    values = overall["difference"], overall["difference_low"], overall["difference_high"]
    difference = signed(*values, finding.unit, "95% interval ", f"; {p_phrase(overall['p_value'])}")
    yield (
        f"The mean midpoint of {second}, less that of {first}, is {difference}. Any doubt that the "
        "checks raise holds for it too."
    )
    yield trend_comparisons.within_periods(trend, answer.group)
    rows = rows[:1] if finding.one_slope else rows[rows["status"] == OK]
    caption = f"In the row for all ages, the means are at the level of age {finding.age}."
    shown = _label_all_ages(rows)[[*_DIFFERENCE, "first_mean", "second_mean"]]
    yield TableBlock(shown, caption, "periods", essential=len(shown) > 1)


def _growth_blocks(trend: Trend, answer: Answer) -> Iterator[Block]:
    finding = trend.findings[answer.group]
    if not isinstance(finding.split, str):
        draw = partial(plot_split, trend, group=answer.group)
        yield Figure("Growth or norm", SPLIT_CAPTION, draw, essential=False)
    yield finding.split_sentence
    if not isinstance(finding.split, str):
        draw = partial(plot_early_and_late, trend, answer.group)
        yield Figure("Early and late norms", EARLY_AND_LATE_CAPTION, draw)
    draw = partial(plot_trend, trend, group=answer.group)
    yield Figure("Size at age, L50 and A50", OVERVIEW_CAPTION, draw)
    yield trend_comparisons.with_l50(trend, answer.group)


def _fishing_blocks(trend: Trend, answer: Answer) -> Iterator[Block]:
    finding = trend.findings[answer.group]
    yield fishing.answer(finding)
    if not isinstance(finding.fishing, str):
        draw = partial(plot_fishing, trend, answer.group)
        yield Figure("What fishing predicts", FISHING_CAPTION, draw)
        yield " ".join([fishing.assumptions(finding), *finding.fishing.gaps])


def _rate_blocks(trend: Trend, answer: Answer) -> Iterator[Block]:
    finding = trend.findings[answer.group]
    rows = of_group(trend.table("overall"), answer.group)[:1].assign(age=None)
    by_age = of_group(trend.table(SLOPES), answer.group).dropna(subset="slope")
    own_trends = len(by_age) > 1 and not trend.norm.settings.shares_trend_across_ages()
    columns = ["age", "slope", "slope_low", "slope_high", "p_value", "darwins", "haldanes"]
    caption = (
        f"Slopes are in {finding.unit or 'units of size'} a year. Darwins are the change in log "
        "size per million years, and haldanes are phenotypic standard deviations per generation."
    )
    if trend.norm.settings.shares_trend_across_ages():
        caption += " The model moves all ages together, so they have no trends of their own."
    shown = pd.concat([rows, by_age.astype({"age": object})]) if own_trends else rows
    source = SLOPES if own_trends else "overall"
    yield TableBlock(_label_all_ages(shown)[columns], caption, source, essential=own_trends)
    yield trend_comparisons.with_published_rates(trend, answer.group)
    yield power.sentence_of_test(finding.test, finding.unit)
    if own_trends:
        draw = partial(plot_trend, trend, group=answer.group, by_age=True)
        caption = "Each age by itself: the cohorts' midpoints, and the trend with its 95% band."
        yield Figure("Each age", caption, draw, essential=False)


def _group_blocks(trend: Trend) -> Iterator[Block]:
    table = trend.table("groups")
    rows = table[table["status"] == OK]
    if rows.empty:
        yield f"The groups cannot be compared: {table['status'].iloc[0]}."
        return
    for group in trend.groups[:MOST_GROUPS_DRAWN]:
        yield trend_comparisons.with_reference_group(trend, group)
    if trend.norm.settings.shares_trend_across_ages():
        drawn = [finding.age for finding in trend.findings.values()]
        rows = rows[rows["age"].isna() | rows["age"].isin(drawn)]
    caption = (
        "Each group's midpoint less the reference group's, cohort by cohort, in "
        f"{trend.norm.inputs.unit or 'units of size'}; and the change in that difference in a year."
    )
    columns = ["group", "reference_group", *_DIFFERENCE, "slope_difference", "slope_p_value"]
    yield TableBlock(_label_all_ages(rows)[columns], caption, "groups")


def _label_all_ages(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(age=rows["age"].astype(object).where(rows["age"].notna(), "all"))
