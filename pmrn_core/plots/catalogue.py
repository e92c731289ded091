"""Every figure of a fit, in the order in which the page and the report show them."""

from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots import effects, paths, periods
from pmrn_core.plots.diagnostics import diagnostic_panels
from pmrn_core.plots.marks import single_year
from pmrn_core.plots.midpoints import plot_midpoints
from pmrn_core.plots.norm import plot_norm
from pmrn_core.plots.panel import Panel


def panels(norm: ReactionNorm, group: str) -> list[Panel]:
    bars = f"Whiskers are {norm.settings.interval_name}s. " if norm.settings.bootstrap else ""
    face = Panel(
        title="Reaction norm",
        caption=(
            "The probability that an immature fish of this age and size matures. The solid line "
            f"joins the midpoints, where it is 50%. {bars}Histograms show the sizes sampled; "
            "the shading is faded at sizes that no fish had, and absent at ages with no estimate."
        ),
        draw=lambda norm, view: plot_norm(norm, cohort=view.cohort, group=view.group),
        picks=("cohort",),
    )
    by_cohort = Panel(
        title="Midpoint by cohort",
        caption=(
            f"The size at which half of the immature fish mature, for each age. {bars}Shading runs "
            "from the 25% to the 75% size. An open mark is a weak estimate: it lies outside the "
            "sizes sampled, or has no interval. An arrow points to one beyond the axis."
        ),
        draw=lambda norm, view: plot_midpoints(norm, group=view.group),
    )
    several = not single_year(norm) and norm.rows(group=group)["cohort"].nunique() > 1
    found = [
        face,
        *([paths.PANEL] if paths.has_paths(norm) else []),
        *([by_cohort] if several else []),
        *([periods.PANEL] if periods.has_periods(norm, group) else []),
    ]
    if (terms := effects_of(norm, group)) and terms.baseline():
        found.append(effects.PANEL)
    return [*found, *diagnostic_panels(norm, group)]
