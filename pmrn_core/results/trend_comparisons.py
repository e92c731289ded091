"""Sentences that set a trend beside another, on the same cohorts or at the same age."""

import pandas as pd

from pmrn_core.data.groups import of_group
from pmrn_core.data.words import rounded, signed, span, uncapitalised
from pmrn_core.model.norm import OK
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import L50

PUBLISHED_HALDANES = -2.2, 0.9


def with_l50(trend: Trend, group: str) -> str:
    table = trend.table("overall").dropna(subset="midpoint_slope")
    rows = table[(table["group"] == group) & (table["quantity"] == L50)]
    if rows.empty:
        return ""
    row, unit = rows.iloc[0], trend.findings[group].rate_unit
    return (
        f"L50 can be estimated for cohorts {span(row['first_cohort'], row['last_cohort'])}. Over "
        f"those it changed by {_amount(row, 'slope', unit)}, and the midpoint by "
        f"{_amount(row, 'midpoint_slope', unit)}."
    )


def within_periods(trend: Trend, group: str) -> str:
    row, finding = of_group(trend.table("periods"), group).iloc[0], trend.findings[group]
    rates = [
        f"{_amount(row, f'{name}_slope', finding.rate_unit)} within cohorts {span(*period)}"
        for name, period in zip(("first", "second"), finding.periods or (), strict=False)
        if pd.notna(row[f"{name}_slope"])
    ]
    return f"The midpoint changed by {', and by '.join(rates)}." if rates else ""


def with_published_rates(trend: Trend, group: str) -> str:
    """The whole change, and the rate beside those of Devine et al. (2012)."""
    rows = of_group(trend.table("overall"), group).dropna(subset="percent_change")
    if rows.empty:
        return ""
    row = rows.iloc[0]
    text = (
        f"From cohort {row['first_cohort']} to {row['last_cohort']}, the fitted line "
        f"{'fell' if row['slope'] < 0 else 'rose'} by {rounded(abs(row['percent_change']))}%"
    )
    if pd.isna(row["haldanes"]):
        return f"{text}."
    low, high = PUBLISHED_HALDANES
    place = "within" if low <= row["haldanes"] <= high else "outside"
    return (
        f"{text}, in {rounded(row['generations'])} generations. That is {rounded(row['haldanes'])} "
        f"haldanes, with a generation time of {rounded(row['generation_time'])} years "
        f"({trend.findings[group].generation_source}), which is {place} the range of "
        f"{rounded(low)} to {high} published for 23 fished stocks (Devine et al. 2012)."
    )


def with_reference_group(trend: Trend, group: str) -> str:
    table = trend.table("groups")
    rows = table[(table["group"] == group) & (table["status"] == OK)]
    if not rows["age"].isna().any():
        return ""
    overall, finding = rows.iloc[0], trend.findings[group]
    reference, ages = overall["reference_group"], rows["age"].dropna()
    mine, theirs = (uncapitalised(trend.summary()[each].name) for each in (group, reference))
    drawn = rows[rows["age"].isin([finding.age, trend.findings[reference].age])]
    differences = [
        f"{_amount(overall, 'difference', finding.unit)} as a mean over "
        + (f"ages {span(ages.min(), ages.max())}" if len(ages) else "the ages"),
        *(
            f"{_amount(r, 'difference', finding.unit)} at age {r['age']}"
            for _, r in drawn.iterrows()
        ),
    ]
    return (
        f"The midpoint of {mine} less that of {theirs} is {', and '.join(differences)}"
        f"{', as in the figure' if len(drawn) == 1 else ''}. That difference changes by "
        f"{_amount(overall, 'slope_difference', finding.rate_unit)}. This rate pairs the "
        f"{overall['cohorts']} cohorts that both groups have, and weighs them otherwise than each "
        "group's own trend does, so it need not equal the gap between those two trends."
    )


def _amount(row: pd.Series, column: str, unit: str) -> str:
    return signed(row[column], row[f"{column}_low"], row[f"{column}_high"], unit)
