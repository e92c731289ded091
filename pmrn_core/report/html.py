"""The report: one page that opens offline and prints well."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from pmrn_core import trends
from pmrn_core.answer.notices import all_warnings
from pmrn_core.data import ALL, PmrnError
from pmrn_core.data.version import __version__
from pmrn_core.model.ages import describe_steps
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.checks import CHECKS_CAPTION, plot_checks
from pmrn_core.plots.drifts import DRIFTS_CAPTION, plot_drifts
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.split import SPLIT_CAPTION, plot_split
from pmrn_core.plots.theme import toolbar
from pmrn_core.plots.trend import (
    OVERVIEW_CAPTION,
    midpoint_caption,
    plot_midpoint_trend,
    plot_trend,
)
from pmrn_core.report.first_page import first_page
from pmrn_core.report.script import python_lines
from pmrn_core.report.summary import (
    MAIN_COLUMNS,
    MODELS_CAPTION,
    effect_sentences,
    readable,
    reading_summary,
    slope_table,
)
from pmrn_core.report.wording import without_flags
from pmrn_core.trends import bends, power, wording
from pmrn_core.trends.result import Trend, TrendSettings

_MOST_GROUPS_DRAWN = 6
_PAGE_HEIGHT, _FIRST_HEIGHT = 840, 420
_TABLES = "summary", "effects", "models"


@dataclass(frozen=True)
class _Figure:
    title: str
    caption: str
    html: Markup


def methods_text(norm: ReactionNorm, trend: Trend | None = None) -> str:
    """A paper's methods paragraph, from the settings that were really used."""
    estimated, groups = norm.cells.dropna(subset="midpoint"), ""
    rows = estimated if len(estimated) else norm.cells
    if norm.groups != (ALL,):
        groups = f" Each of the {len(norm.groups)} groups was fitted separately."
    found = "Estimates were" if len(estimated) else "No estimate was"
    data = norm.inputs.data
    scope = f"at ages {rows['age'].min()} to {rows['age'].max()}"
    if data.has_cohorts:
        scope = f"for cohorts {rows['cohort'].min()} to {rows['last_cohort'].max()} {scope}"
    scope += "." if data.in_years else f" {data.age_unit}. {describe_steps(data)}"
    text = f"{norm.settings.describe(norm)} {found} obtained {scope}{groups}"
    if trend is not None and trend.table("overall")["slope"].notna().any():
        refit = ", refitted without smoothing across cohorts," if trend.norm is not norm else ""
        text += (
            f" Trends were tested by regressing each cohort's midpoint{refit} on cohort, allowing "
            "for its sampling error and for autocorrelated scatter between cohorts. A bend was "
            "tested as a quadratic term in the same regression, and any that was found was "
            "described by two joined lines."
        )
        made = (check for finding in trend.findings.values() for check in finding.checks or ())
        if checks := list(dict.fromkeys(check.phrase for check in made if not check.obstacle)):
            text += f" The test was repeated {'; '.join(checks).replace('`', '')}."
    return f"{text} Calculations were made with PMRN Explorer {__version__}."


def write_report(
    norm: ReactionNorm, path: str | os.PathLike[str], *, trend: Trend | None = None
) -> None:
    """Write the HTML report. Without `trend`, the trend is tested with the default settings.

    Examples:
        >>> import pathlib, tempfile
        >>> import pmrn_core as pmrn
        >>> norm = pmrn.fit(pmrn.simulate(pmrn.Scenario()).data, pmrn.Barot(bootstrap=0))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pmrn.write_report(norm, path := pathlib.Path(folder, "report.html"))
        ...     "half of the immature fish mature at" in path.read_text(encoding="utf-8")
        True
    """
    Path(path).write_bytes(report_html(norm, trend).encode(errors="replace"))


def report_html(
    norm: ReactionNorm,
    trend: Trend | TrendSettings | None = None,
    errors: Sequence[str] = (),
) -> str:
    """`errors` are paragraphs on the error to expect, if the stock was simulated."""
    untested = ""
    if isinstance(trend, Trend) and not trend.findings:  # built by hand, from its tables alone
        trend = trend.settings
    if not isinstance(trend, Trend):
        try:
            trend = trends.trend(norm, **(trend or TrendSettings()).to_dict())
        except PmrnError as error:
            trend, untested = None, str(error)
    data, ogive = norm.inputs.data, norm.inputs.ogive
    origins = [each.origin for each in (data, ogive, norm.inputs.yearly) if each is not None]
    page = first_page(norm, trend)
    names = {answers[0].group: answers[0].name for answers in page.every_answer}
    drawn = {group: names[group] for group in norm.groups[:_MOST_GROUPS_DRAWN]}
    figures = [figure for group in drawn for figure in _figures(norm, trend, group, drawn[group])]
    if trend is not None and page.on_trend:
        shown = {answer.group: answer.name for answer in page.answers}
        draw = partial(plot_midpoint_trend, trend, shown)
        caption = midpoint_caption(trend, shown)
        figures[:0] = [_drawn("Trend across cohorts", caption, draw, _FIRST_HEIGHT)]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters |= {"message": _message, "readable": readable}
    return environment.get_template("report.html").render(
        version=__version__,
        norm=norm,
        page=page,
        names=names,
        wording=wording,
        bends=bends,
        power=power,
        errors=errors,
        data=reading_summary(data),
        ogive=None if ogive is None else reading_summary(ogive),
        warnings=all_warnings(norm),
        figures=figures,
        undrawn=len(norm.groups) - len(drawn),
        midpoints=norm.cells[MAIN_COLUMNS],
        tables={name: norm.table(name) for name in _TABLES if name in norm.table_names()},
        effects=effect_sentences(norm),
        models_caption=MODELS_CAPTION,
        trend=trend,
        untested=untested,
        slopes=trend and slope_table(trend).dropna(subset="slope"),
        trend_figures={
            group: _trend_figures(trend, group, name) for group, name in drawn.items() if trend
        },
        methods=methods_text(norm, trend),
        script=python_lines(norm) if all(origins) else "",
        plotly=Markup(get_plotlyjs()),
    )


def _figures(norm: ReactionNorm, trend: Trend | None, group: str, name: str) -> Iterator[_Figure]:
    periods = None if trend is None else trend.findings[group].periods
    view = default_view(norm, group=group, periods=periods)
    for panel in panels(norm, group):
        title = _titled(panel.title, group, name)
        yield _drawn(title, panel.caption, partial(panel.draw, norm, view))


def _trend_figures(trend: Trend, group: str, name: str) -> dict[str, _Figure]:
    finding, figures = trend.findings[group], {}
    has_slope = trend.table("overall").query("group == @group")["slope"].notna().any()
    for title, caption, plot, applies in (
        ("Checks", CHECKS_CAPTION, plot_checks, finding.checks),
        ("Growth or norm", SPLIT_CAPTION, plot_split, not isinstance(finding.split, str)),
        ("Trends", OVERVIEW_CAPTION, plot_trend, has_slope),
    ):
        if applies:
            draw = partial(plot, trend, group=group)
            figures[title] = _drawn(_titled(title, group, name), caption, draw)
    if finding.tested and not finding.leads_with_bend:
        draw = partial(plot_midpoint_trend, trend, {group: name}, smooth=True)
        caption = midpoint_caption(trend, [group], smooth=True)
        figures["Course"] = _drawn(_titled("Course", group, name), caption, draw)
    if finding.tested and (drifts := plot_drifts(trend, group=group)) is not None:
        figures["Drifts"] = _drawn(_titled("Drifts", group, name), DRIFTS_CAPTION, lambda: drifts)
    return figures


def _titled(title: str, group: str, name: str) -> str:
    return title if group == ALL else f"{title}: {name}"


def _drawn(
    title: str, caption: str, draw: Callable[[], go.Figure], most: int = _PAGE_HEIGHT
) -> _Figure:
    try:
        figure = draw()
    except PmrnError as error:
        return _Figure(title, str(error), Markup())
    height = min(figure.layout.height, most)
    figure.update_layout(height=height, font_size=12)
    config = toolbar(height=height) | {"responsive": True}
    html = figure.to_html(full_html=False, include_plotlyjs=False, config=config)
    return _Figure(title, caption, Markup(html))


def _message(text: str) -> Markup:
    """One of the core's messages, with its `names` as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(without_flags(text)))))
