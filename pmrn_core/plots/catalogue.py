"""The figures of a fit besides the norm itself, in the order in which they are shown."""

from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import NormTables
from pmrn_core.plots import effects, paths
from pmrn_core.plots.diagnostics import diagnostic_panels
from pmrn_core.plots.marks import single_year
from pmrn_core.plots.midpoints import plot_midpoints
from pmrn_core.plots.panel import Panel


def panels(norm: NormTables, group: str) -> list[Panel]:
    bars = f"Whiskers are {norm.settings.interval_name}s. " if norm.settings.bootstrap else ""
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
    general = [
        *([paths.PANEL] if paths.has_paths(norm) else []),
        *([by_cohort] if several else []),
    ]
    if (terms := effects_of(norm, group)) and terms.baseline():
        general.append(effects.PANEL)
    return [*general, *diagnostic_panels(norm, group)]
