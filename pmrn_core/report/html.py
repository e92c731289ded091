"""The report: one page that opens offline and prints well."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from pmrn_core import trends
from pmrn_core.data import ALL, PmrnError
from pmrn_core.data.version import __version__
from pmrn_core.model.ages import describe_steps
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.checks import CHECKS_CAPTION, plot_checks
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.split import SPLIT_CAPTION, plot_split
from pmrn_core.plots.theme import toolbar
from pmrn_core.plots.trend import OVERVIEW_CAPTION, plot_trend
from pmrn_core.report.abstract import five_lines
from pmrn_core.report.script import python_lines
from pmrn_core.report.summary import (
    MAIN_COLUMNS,
    MODELS_CAPTION,
    all_warnings,
    effect_sentences,
    readable,
    reading_summary,
    slope_table,
)
from pmrn_core.report.wording import without_flags
from pmrn_core.trends.result import Trend, TrendSettings

_MOST_GROUPS_DRAWN = 6
_PAGE_WIDTH, _PAGE_HEIGHT = 700, 840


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
            "for its sampling error and for autocorrelated scatter between cohorts."
        )
        if checks := list(dict.fromkeys(trend.table("checks")["check"])):
            named = "; ".join(checks).replace("`", "")
            text += f" The test was repeated under these checks: {named}."
    return f"{text} Calculations were made with PMRN Explorer {__version__}."


def write_report(
    norm: ReactionNorm, path: str | os.PathLike[str], *, trend: Trend | None = None
) -> None:
    """Write the HTML report. Without `trend`, the trend is tested with the default settings."""
    Path(path).write_bytes(report_html(norm, trend).encode(errors="replace"))


def report_html(norm: ReactionNorm, trend: Trend | TrendSettings | None = None) -> str:
    untested = ""
    if not isinstance(trend, Trend):
        try:
            trend = trends.trend(norm, **(trend or TrendSettings()).to_dict())
        except PmrnError as error:
            trend, untested = None, str(error)
    data, ogive = norm.inputs.data, norm.inputs.ogive
    origins = [each.origin for each in (data, ogive, norm.inputs.yearly) if each is not None]
    own = norm.table_names()
    best = default_view(norm).group
    groups = [best, *(group for group in norm.groups if group != best)][:_MOST_GROUPS_DRAWN]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters |= {"message": _message, "readable": readable}
    return environment.get_template("report.html").render(
        version=__version__,
        norm=norm,
        abstract=five_lines(norm, trend, best),
        data=reading_summary(data),
        ogive=None if ogive is None else reading_summary(ogive),
        warnings=all_warnings(norm),
        figures=[figure for group in groups for figure in _figures(norm, group)],
        undrawn=len(norm.groups) - len(groups),
        midpoints=norm.cells[MAIN_COLUMNS],
        tables={name: norm.table(name) for name in ("summary", "effects", "models") if name in own},
        effects=effect_sentences(norm),
        models_caption=MODELS_CAPTION,
        splits={
            group: list(
                _drawn(
                    "Growth or norm", group, SPLIT_CAPTION, partial(plot_split, trend, group=group)
                )
            )
            for group in groups
            if trend is not None and not isinstance(trend.findings[group].split, str)
        },
        trend=trend,
        untested=untested,
        slopes=trend and slope_table(trend).dropna(subset="slope"),
        checks={
            group: list(
                _drawn("Checks", group, CHECKS_CAPTION, partial(plot_checks, trend, group=group))
            )
            for group in groups
            if trend is not None and trend.findings[group].checks
        },
        trend_figures=[
            figure
            for group in groups
            if trend is not None
            for figure in _drawn(
                "Trends", group, OVERVIEW_CAPTION, partial(plot_trend, trend, group=group)
            )
        ],
        methods=methods_text(norm, trend),
        script=python_lines(norm) if all(origins) else "",
        plotly=Markup(get_plotlyjs()),
    )


def _figures(norm: ReactionNorm, group: str) -> Iterator[_Figure]:
    view = default_view(norm, group=group)
    for panel in panels(norm, group):
        yield from _drawn(panel.title, group, panel.caption, partial(panel.draw, norm, view))


def _drawn(
    title: str, group: str, caption: str, draw: Callable[[], go.Figure]
) -> Iterator[_Figure]:
    title = title if group == ALL else f"{title}, {group}"
    try:
        figure = draw()
    except PmrnError as error:
        yield _Figure(title, str(error), Markup())
        return
    height = min(figure.layout.height, _PAGE_HEIGHT)
    figure.update_layout(width=_PAGE_WIDTH, height=height, font_size=12)
    config = toolbar(height=height)
    html = figure.to_html(full_html=False, include_plotlyjs=False, config=config)
    yield _Figure(title, caption, Markup(html))


def _message(text: str) -> Markup:
    """One of the core's messages, with its `names` as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(without_flags(text)))))
