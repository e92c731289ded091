"""What a user can choose about the ogives."""

from dataclasses import dataclass

from pmrn_core.data import limits
from pmrn_core.data.groups import reference_group_option
from pmrn_core.data.options import Settings, option

AUTO, NONE = "auto", "none"


@dataclass(frozen=True, kw_only=True)
class OgiveSettings(Settings):
    smooth: str = option(
        AUTO,
        "Smoothing",
        "Auto lets neighbouring ages, years and cohorts support each other, as far as the data "
        "bear out; one sample gets a logistic curve unless its fish reject that. None gives each "
        "year its own logistic curve.",
        choices=(AUTO, NONE),
    )
    plus_group: int | None = option(
        None,
        "Plus group",
        "Pool this age and all older ones, weighted by their numbers.",
        low=0,
        high=limits.MAX_AGE,
    )
    bootstrap: int = option(
        1000,
        "Replicates",
        "Draws behind the intervals; 0 gives no intervals.",
        low=0,
        high=limits.MAX_REPLICATES,
    )
    seed: int = option(1, "Seed", "The same seed gives the same intervals.", low=0, high=2**32 - 1)
    reference_group: str | None = reference_group_option()
