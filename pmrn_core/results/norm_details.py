"""The figures and tables behind the answer on a norm."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from pmrn_core.data.groups import of_group
from pmrn_core.interface.blocks import Block, Figure, Section, TableBlock
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import EXTRAPOLATED, MIDPOINTS, ReactionNorm
from pmrn_core.model.usual_age import quoted_age
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.midpoints import OVERLAY_CAPTION, plot_overlaid_norms
from pmrn_core.plots.norm import norm_caption, plot_mean_norm
from pmrn_core.plots.panel import default_view

MOST_GROUPS_DRAWN = 6
_MOST_CELLS = 100
EFFECTS = "Covariates"
MODELS_CAPTION = (
    "The fit with all terms and without each, on the same fish; the lowest AIC is best. p is for "
    "the term left out."
)


def figures(norm: ReactionNorm) -> list[Figure]:
    names = norm.summary().names
    drawn = dict(list(names.items())[:MOST_GROUPS_DRAWN])
    each = [
        Figure(
            "Reaction norm" if len(names) == 1 else f"Reaction norm: {name}",
            norm_caption(norm, group),
            partial(plot_mean_norm, norm, group),
            essential=len(names) <= 2,
        )
        for group, name in drawn.items()
    ]
    overlay = Figure("Reaction norms", OVERLAY_CAPTION, partial(plot_overlaid_norms, norm, drawn))
    return each if len(names) == 1 else [overlay, *each]


def sections(norm: ReactionNorm, group: str | None) -> list[Section]:
    if group is None:
        return []
    effects = [Section(EFFECTS, partial(_effect_blocks, norm, group))]
    return [
        *(effects if effects_of(norm, group) and "effects" in norm.table_names() else []),
        Section("How well the model fits", partial(_diagnostic_blocks, norm, group)),
        Section("Midpoints of each cohort", partial(_midpoint_blocks, norm, group)),
    ]


def _group_table(norm: ReactionNorm, name: str, group: str) -> pd.DataFrame:
    return of_group(norm.table(name), group).drop(columns="group")


def _effect_blocks(norm: ReactionNorm, group: str) -> Iterator[Block]:
    effects = effects_of(norm, group)
    yield " ".join(effects.sentences() if effects else ())
    caption = (
        f"Each is a shift of the midpoint in {norm.inputs.unit or 'the unit of size'}: against the "
        "reference level, for one unit of a number, or for a fish 10% heavier."
    )
    yield TableBlock(_group_table(norm, "effects", group), caption, "effects")
    yield TableBlock(_group_table(norm, "models", group), MODELS_CAPTION, "models")


def _diagnostic_blocks(norm: ReactionNorm, group: str) -> Iterator[Block]:
    if norm.rows(group=group)["midpoint"].isna().all():
        return
    view = default_view(norm, group=group)
    for panel in panels(norm, group):
        yield Figure(panel.title, panel.caption, partial(panel.draw, norm, view), panel.in_report)
    if "summary" in norm.table_names():
        yield TableBlock(_group_table(norm, "summary", group).filter(regex="^(?!width|reference)"))


def _midpoint_blocks(norm: ReactionNorm, group: str) -> Iterator[Block]:
    rows = norm.rows(group=group)
    estimated = rows.dropna(subset="midpoint")
    what = f"{norm.inputs.size_label} at which half of the immature fish mature"
    if estimated["cohort"].nunique() < 2 or norm.inputs.data.single_year:
        shown = rows[["age", "n", "midpoint", "midpoint_low", "midpoint_high", "status"]]
        yield TableBlock(shown, f"{what}, with its {norm.settings.interval_name}.", MIDPOINTS)
        return
    decimals = 1 if estimated["midpoint"].median() >= 10 else 3
    half_width = (estimated["midpoint_high"] - estimated["midpoint_low"]) / 2
    text = estimated["midpoint"].map(lambda value: f"{value:.{decimals}f}")
    text += half_width.map(lambda value: "" if pd.isna(value) else f" ± {value:.{decimals}f}")
    text += estimated["status"].map(lambda status: "*" if status == EXTRAPOLATED else "")
    wide = estimated.assign(text=text).pivot(index="cohort", columns="age", values="text")
    if norm.settings.shares_trend_across_ages() and wide.size > _MOST_CELLS:
        wide = wide.loc[:, abs(wide.columns - quoted_age(norm, group)) <= 1]
        what += " (other ages move in step with these)"
    caption = (
        f"{what}, ± half the length of its {norm.settings.interval_name}. A star marks a midpoint "
        "outside the sizes seen. The full table has the ends of each interval, and the reason for "
        "each cell without an estimate."
    )
    yield TableBlock(wide.rename(columns="age {}".format).reset_index(), caption, MIDPOINTS)
