"""The bundled examples. `sample_data/make.py` writes their files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.reading import Source
from pmrn_core.simulation.scenario import Scenario

COD = Scenario(
    midpoint=60,
    slope=-1.5,
    trend=-0.4,
    scatter=1,
    cohorts=30,
    first_cohort=1985,
    oldest_age=6,
    size_cv=0.15,
    year_variation=0.05,
    sample_size=120,
    size_class=1,
)
TABLES = Scenario(
    midpoint=90,
    slope=-2,
    reference_age=7,
    width=20,
    trend=-0.6,
    scatter=1.5,
    cohorts=25,
    first_cohort=1970,
    youngest_age=3,
    oldest_age=12,
    first_size=36,
    size_cv=0.12,
    growth_k=0.06,
    growth_t0=-0.2,
    sample_size=200,
    size_class=5,
)
WARM = replace(
    COD,
    trend=0,
    scatter=0,
    sample_size=80,
    year_shift=2.5,
    condition_cv=0.08,
    condition_trend=-0.005,
)
PER_DEGREE = -2.0
TAGGED = replace(
    COD,
    trend=0,
    scatter=0,
    cohorts=1,
    first_cohort=2015,
    sample_size=1500,
    fish_variation=0.2,
    year_variation=0,
    missed_sightings=0.3,
)


def state_truth(scenario: Scenario) -> str:
    """Describe a scenario's true norm in sentences."""
    flat = not (scenario.slope or scenario.curvature)
    age = "every age" if flat else f"age {scenario.reference_age}"
    text = f"Simulated. The true midpoint is {scenario.midpoint:g} at {age}"
    if scenario.cohorts > 1 and scenario.trend:
        text += f" in cohort {scenario.first_cohort}"
    changes = (
        (scenario.slope, "per year of age"),
        (scenario.trend if scenario.cohorts > 1 else 0, "per cohort"),
    )
    if moves := [f"{value:+g} {per}".replace("-", "−") for value, per in changes if value]:
        text += ", and changes by " + " and ".join(moves)
    scatter = f"; cohorts scatter by {scenario.scatter:g}" if scenario.scatter else ""
    bent = f", and the curvature across ages {scenario.curvature:g}" if scenario.curvature else ""
    return f"{text}{scatter}. The width is {scenario.width:g}{bent}.".replace(" -", " −")


@dataclass(frozen=True)
class Example:
    """A bundled example. `files` holds the data, then any file of the kind named `beside`."""

    title: str
    truth: str
    files: tuple[str, ...]
    beside: str = "ogive"
    reading: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)

    def true_norm(self) -> pd.DataFrame | None:
        """Return the true `midpoint` by `cohort` and `age`, or None if it is not known."""
        path = SAMPLE_DATA / "truth" / self.files[0]
        return pd.read_csv(path) if path.is_file() else None

    def sources(self) -> list[Source]:
        return [Source(name, (SAMPLE_DATA / name).read_bytes()) for name in self.files]


EXAMPLES = {
    "cod": Example("Cod survey, 30 cohorts", state_truth(COD), ("cod_survey.csv",)),
    "warm": Example(
        "Weights and temperature",
        f"{state_truth(WARM)} That norm never changes, but condition falls by 0.5% a cohort. A "
        "fish 10% heavier matures about 2.9 cm smaller, and so does any by "
        f"{-PER_DEGREE:g} cm in a year one degree warmer.",
        ("cod_weighed.csv", "cod_temperature.csv"),
        beside="yearly",
        settings={"condition": "gutted_weight_g", "yearly_covariate": ["temperature"]},
    ),
    "tagged": Example(
        "Tagged fish",
        f"{state_truth(TAGGED)} Of {TAGGED.sample_size:,} tagged fish, "
        f"{TAGGED.missed_sightings:.0%} go unseen each year.",
        ("cod_tagged.csv",),
        reading={"id": "id"},
    ),
    "spawners": Example(
        "Spawners only, with an ogive",
        "Simulated. Lengths are drawn from Table 2 of Heino et al. (2002), Northeast Arctic cod of "
        "1926–1931. The ogive is illustrative, not the paper's, so the norm is too. The true "
        "midpoints are those that the two imply, if fish grow in straight lines.",
        ("cod_spawners.csv", "cod_spawners_ogive.csv"),
    ),
    "tables": Example(
        "Length and ogive tables",
        state_truth(TABLES),
        ("cod_lengths.csv", "cod_ogive.csv"),
    ),
}
