"""The bundled examples. `sample_data/make.py` writes their files."""

from dataclasses import dataclass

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


def state_truth(scenario: Scenario) -> str:
    text = f"Simulated. The true midpoint is {scenario.midpoint:g} at age {scenario.reference_age}"
    if scenario.cohorts > 1:
        text += f" in cohort {scenario.first_cohort}"
    changes = (
        (scenario.slope, "per year of age"),
        (scenario.curvature, "per squared year from that age"),
        (scenario.trend * (scenario.cohorts > 1), "per cohort"),
    )
    if moves := [f"{value:+g} {per}".replace("-", "−") for value, per in changes if value]:
        text += ", and changes by " + " and ".join(moves)
    scatter = f"; cohorts scatter by {scenario.scatter:g}" if scenario.scatter else ""
    return f"{text}{scatter}. The width is {scenario.width:g}."


@dataclass(frozen=True)
class Example:
    """`files` are the data's and, where there is one, the ogive's."""

    title: str
    truth: str
    method: str
    files: tuple[str, ...]

    def sources(self) -> list[Source]:
        return [Source(name, (SAMPLE_DATA / name).read_bytes()) for name in self.files]


EXAMPLES = {
    "cod": Example("Cod survey, 30 cohorts", state_truth(COD), "likelihood", ("cod_survey.csv",)),
    "spawners": Example(
        "Spawners only, with an ogive",
        "Simulated. Lengths are drawn from Table 2 of Heino et al. (2002), Northeast Arctic cod of "
        "1926–1931. The ogive is illustrative, not the paper's, so the norm is too.",
        "heino",
        ("cod_spawners.csv", "cod_spawners_ogive.csv"),
    ),
    "tables": Example(
        "Length and ogive tables",
        state_truth(TABLES),
        "bayes",
        ("cod_lengths.csv", "cod_ogive.csv"),
    ),
}
