"""The words and files of a trend. `Result` says what each function gives."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from pmrn_core.answer.trend import trend_summary
from pmrn_core.data.words import (
    amount,
    beside,
    listed,
    p_text,
    rounded,
    span,
    uncapitalised,
    with_interval,
)
from pmrn_core.interface.blocks import Block, Checks
from pmrn_core.interface.result import Result
from pmrn_core.interface.summary import Answer
from pmrn_core.methods.base import method_of
from pmrn_core.model.norm import OK
from pmrn_core.results import norm, trend_comparisons
from pmrn_core.trends import bends, rates, wording
from pmrn_core.trends.checks.step import SHARE_UNDER_ANY_JUMP
from pmrn_core.trends.fishing import wording as fishing
from pmrn_core.trends.result import FISHING, SLOPES, Trend
from pmrn_core.trends.verdict import MIDPOINT

_MOST_GROUPS = 4
_OWN_MIDPOINTS = " (that implied by the norm, if each fish keeps its own midpoint for life)"

summary = trend_summary
EXPORTS = {"draws": lambda trend: norm.draws(trend.estimate)}


def methods(trend: Trend) -> Iterator[str]:
    yield from norm.methods(trend.estimate)
    if not trend.tested:
        return
    method = method_of(trend.norm)
    refit = f", refitted {method.refit_phrase}," if trend.estimate.settings != method else ""
    yield (
        f"Trends were tested by regressing each cohort's midpoint{refit} on cohort, allowing "
        "for its sampling error and for autocorrelated scatter between cohorts."
    )
    if method.fits_each_cell and not method.shares_trend_across_ages() and method.bootstrap:
        yield "The midpoints entered that regression linearised on the logit scale."
    if any(each.course and each.course.bend.ok for each in trend.findings.values()):
        yield (
            "A bend was tested as a quadratic term in the same regression, and any that was "
            "found was described by two joined lines."
        )
    strict, others = (
        _checks_made(trend, must_stay_significant) for must_stay_significant in (True, False)
    )
    if strict or others:
        yield (
            "A trend was called robust if it kept its direction and at least half its size "
            f"({SHARE_UNDER_ANY_JUMP:.0%} under a jump in the survey) in every repeat of the test."
        )
        yield f"The test was repeated {others}." if others else ""
        yield f"A trend had also to stay significant when tested {strict}." if strict else ""
    yield from _period_sentences(trend)
    yield _rate_sentence(trend)
    yield from _fishing_sentences(trend)


def _period_sentences(trend: Trend) -> Iterator[str]:
    findings, table = list(trend.findings.values()), trend.table("periods")
    if (table["status"] == OK).any() and findings[0].periods is not None:
        first, second = map(wording.name_period, findings[0].periods)
        yield (
            f"Two periods, {first} and {second}, were compared by their weighted mean midpoints."
        )
    if any(not isinstance(finding.split, str) for finding in findings):
        yield (
            "The change in age and size at maturation between them was split into the parts due to "
            "growth and to the norm, by pairing each period's growth with each period's norm."
        )


def _each_group(trend: Trend, rows: pd.DataFrame, column: str, unit: str, digits: int = 3) -> str:
    values = [amount(value, unit, digits) for value in rows[column]]
    if len(set(values)) == 1:
        return values[0]
    names = (uncapitalised(trend.summary()[group].name) for group in rows["group"])
    each = (f"{value} for {name}" for value, name in zip(values, names, strict=True))
    return listed(each, _MOST_GROUPS).replace("`", "")


def _rate_sentence(trend: Trend) -> str:
    rows = trend.table("overall").dropna(subset="haldanes")
    if rows.empty:
        return ""
    time, sd = trend.settings.generation_time, trend.settings.phenotypic_sd
    source = trend.findings[rows["group"].iloc[0]].generation_source
    return (
        f"Rates in haldanes assume a generation time{'' if time else f' ({source})'} of "
        f"{_each_group(trend, rows, 'generation_time', 'years')}, and a phenotypic standard "
        f"deviation{'' if sd else f' ({rounded(rates.SD_PER_WIDTH)} × the width of the norm)'} of "
        f"{_each_group(trend, rows, 'phenotypic_sd', trend.inputs.unit)}. They were compared with "
        "those of Devine et al. (2012)."
    )


def _fishing_sentences(trend: Trend) -> Iterator[str]:
    if FISHING not in trend.table_names():
        return
    if (rows := trend.table(FISHING).dropna(subset="expected_slope")).empty:
        return
    unit, expected = trend.inputs.unit, trend.findings[rows["group"].iloc[0]].fishing
    assert not isinstance(expected, str)
    sds = _each_group(trend, rows, "phenotypic_sd", unit, 2)
    sds += "" if trend.settings.phenotypic_sd else _OWN_MIDPOINTS
    growth = _each_group(trend, rows, "adult_growth", "", 2)
    if expected.inferred:
        growth += " (in this calculation only, chosen to minimise selection without fishing)"
    yield fishing.methods(trend.settings, unit, sds, growth).replace("`", "")
    ratios = ", and ratios from 0.2 to 1" if expected.inferred else ""
    yield f"Its range covered half to twice that heritability{ratios}."
    if expected.gaps:
        yield "Years or ages without a mortality were filled in from the nearest that had one."


def _checks_made(trend: Trend, must_stay_significant: bool) -> str:
    """List the checks of one kind, with their groups where not every group had them."""
    groups = defaultdict(list)
    for group, finding in trend.findings.items():
        for check in finding.checks or ():
            if check.must_stay_significant == must_stay_significant and not check.obstacle:
                groups[check.phrase].append(uncapitalised(trend.summary()[group].name))
    phrases = (
        phrase if len(names) >= len(trend.findings) else f"{phrase} ({listed(names)} only)"
        for phrase, names in groups.items()
    )
    return "; ".join(phrases).replace("`", "")


def paper_table(trend: Trend) -> pd.DataFrame:
    overall = trend.table("overall")
    overall = overall[overall["quantity"] == MIDPOINT].dropna(subset="slope")
    rate = f"{trend.inputs.unit} a year".strip()

    def slope(value: float, low: float, high: float) -> str:
        return "{} ({} to {})".format(*(beside(each, low, high) for each in (value, low, high)))

    rows = []
    for row in overall.itertuples():
        finding, heading = trend.findings[row.group], f"Rate, {rate} (95% interval)"
        line = {
            "Fish": trend.summary()[row.group].name.replace("`", ""),
            "Cohorts": span(row.first_cohort, row.last_cohort),
            heading: slope(row.slope, row.slope_low, row.slope_high),
            "p": p_text(row.p_value),
            "Darwins": with_interval(row.darwins, row.darwins_low, row.darwins_high, 2),
            "Haldanes": with_interval(row.haldanes, row.haldanes_low, row.haldanes_high, 2),
            "Generation time, years": rounded(row.generation_time),
            "Total change, %": rounded(row.percent_change),
            "Verdict": wording.slope_word(finding),
        }
        if not isinstance(expected := finding.fishing, str):
            line[f"Expected from fishing, {rate} (range)"] = with_interval(
                expected.slope, expected.low, expected.high, 2
            )
        if finding.leads_with_bend and finding.course and (turn := finding.course.turn):
            line["Verdict"] = f"as one straight line, {line['Verdict']}"
            rows += [
                dict.fromkeys(line, "")
                | {"Fish": line["Fish"], "Cohorts": span(*cohorts), "p": p_text(part.p_value)}
                | {heading: slope(part.estimate, part.low, part.high)}
                | {"Verdict": f"{side} a {wording.word(finding)} bend"}
                for side, part, cohorts in (
                    ("before", turn.before, (row.first_cohort, round(turn.cohort))),
                    ("after", turn.after, (round(turn.cohort), row.last_cohort)),
                )
            ]
        rows.append(line)
    return pd.DataFrame(rows).fillna("")


def details(trend: Trend, answer: Answer, table: str | None, verbose: bool) -> Iterator[Block]:
    finding = trend.findings[answer.group]
    if verbose and finding.tested:
        yield " ".join([f"{answer.name}.", wording.basis(finding), *answer.spare])
        yield Checks(wording.check_results(finding))
        yield wording.bend_checked(finding)
    if verbose or (table == "course" and not finding.leads_with_bend):
        yield f"{answer.name}. {bends.summary(finding)}"
    if verbose or table == "split":
        yield f"{answer.name}. {finding.split_sentence}"
    if table == "overall" and (text := trend_comparisons.with_l50(trend, answer.group)):
        yield f"{answer.name}. {text}"
    if verbose or table in (SLOPES, "overall"):
        yield trend_comparisons.with_published_rates(trend, answer.group)
    if table == "periods":
        yield trend_comparisons.within_periods(trend, answer.group)
    if text := fishing.assumptions(finding):
        dropped = [each for each in answer.spare if each == fishing.answer(finding)]
        yield " ".join([f"{answer.name}.", *dropped, text])
    if table == "groups":
        yield trend_comparisons.with_reference_group(trend, answer.group)


def report_parts(trend: Trend) -> tuple[list[Result], list[str]]:
    if trend.tested:
        return [trend, trend.estimate], []
    return [trend.estimate], list(dict.fromkeys(trend.verdicts.values()))
