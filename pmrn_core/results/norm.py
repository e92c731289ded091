"""A reaction norm, and `fit`, which makes one."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from pmrn_core.answer.estimate import norm_summary
from pmrn_core.answer.parts import Summary
from pmrn_core.data import ALL, AgeOgive, Inputs, LengthsAtAge, SettingsError, Survey
from pmrn_core.data.words import with_interval
from pmrn_core.data.yearly import YearlySeries
from pmrn_core.methods.base import Method, Progress
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.model.ages import describe_steps
from pmrn_core.model.norm import MEANS, OK, NormTables
from pmrn_core.results.base import Result
from pmrn_core.results.blocks import Figure, Section


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReactionNorm(NormTables, Result):
    """Midpoints and widths by group, cohort and age, with the draws behind their intervals.

    Printing it gives the answer. `table()`, `plot()` and `describe()` give the numbers, the figure
    and the methods paragraph.

    Attributes:
        settings: The method's settings, with every default that depends on the data filled in.
        warnings: What a reader of the numbers must be told, of the reading and of the fit, the
            gravest first. Each is a string with a `code`, a `rank` and a `group`.
        inputs: The data as they were given to `fit`.
        cells: The table itself. `table()` gives a copy that is safe to change.
        midpoint_draws: (draw, row of the table); NaN where a replicate failed.
        width_draws: The width's draws, in the same layout.
        diagnostics: The method's own findings, by group.
        asked: The method's settings as they were given.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.simulate(pmrn.Scenario(midpoint=50, sample_size=2000)).data
        >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
        >>> round(norm.table().set_index("age").loc[3, "midpoint"])
        50
        >>> norm.probability(age=3, size=[30, 50, 70]).round(1).tolist()
        [0.0, 0.5, 1.0]
    """

    question: ClassVar[str] = "At what size do these fish mature?"

    def _summarise(self) -> Summary:
        return norm_summary(self)

    def _describe_method(self) -> str:
        estimated, data = self.cells.dropna(subset="midpoint"), self.inputs.data
        rows = estimated if len(estimated) else self.cells
        scope = f"at ages {rows['age'].min()} to {rows['age'].max()}"
        if data.has_cohorts:
            scope = f"for cohorts {rows['cohort'].min()} to {rows['last_cohort'].max()} {scope}"
        scope += "." if data.in_years else f" {data.age_unit}. {describe_steps(data)}"
        parts = [self.settings.describe(self)]
        if not self.settings.peer_reviewed:
            parts.append("This method has not been peer reviewed.")
        parts.append(
            f"{'Estimates were' if len(estimated) else 'No estimate was'} obtained {scope}"
        )
        if self.groups != (ALL,):
            parts.append(f"Each of the {len(self.groups)} groups was fitted separately.")
        return " ".join(parts)

    def references(self) -> tuple[str, ...]:
        return self.settings.references

    def paper_table(self) -> pd.DataFrame:
        means, names = self.table(MEANS).dropna(subset="midpoint"), self.summary().names
        unit = f", {self.inputs.unit}" if self.inputs.unit else ""
        rows = [
            {
                "Fish": names[row.group].replace("`", ""),
                self.inputs.data.age_label: str(row.age),
                "Cohorts": str(row.cohorts),
                f"Midpoint{unit} (95% interval)": with_interval(
                    row.midpoint, row.midpoint_low, row.midpoint_high
                )
                + ("" if row.status == OK else ", extrapolated"),
                f"Width, 25% to 75%{unit}": with_interval(row.width),
            }
            for row in means.itertuples()
        ]
        return pd.DataFrame(rows)

    def figures(self) -> list[Figure]:
        from pmrn_core.results import norm_details  # Plotly is slow to import

        return norm_details.figures(self, self.summary().names)

    def sections(self, group: str | None) -> list[Section]:
        from pmrn_core.results import norm_details

        return norm_details.sections(self, group)


def fit(
    data: Survey | LengthsAtAge,
    method: Method,
    *,
    ogive: AgeOgive | None = None,
    yearly: YearlySeries | None = None,
    progress: Progress | None = None,
) -> ReactionNorm:
    """Estimate the reaction norm, separately for each group of the data.

    Args:
        data: From `read_survey`, or for `Bayes` also from `read_lengths`.
        method: A method's settings, such as `Barot()` or `Likelihood(age_shape="linear")`.
        ogive: From `read_ogive`, for `Heino` and `Bayes`.
        yearly: From `read_yearly`, for a `yearly_covariate`.
        progress: Called now and then with the share of the work that is done.

    Raises:
        DataError: The data cannot support this method. A single cell that cannot be estimated
            is no error: its `status` says why.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", where={"year": (1990, 1995)})
        >>> norm = pmrn.fit(survey, pmrn.Likelihood(cohort_shape="constant"))
        >>> round(norm.table().query("age == 3")["midpoint"].mean())
        59
    """
    if not isinstance(method, Method):
        raise SettingsError("Give a method's settings, such as `Barot()` or `Likelihood()`.")
    norm = fit_inputs(Inputs(data, ogive, yearly), method, progress)
    return ReactionNorm.from_tables(norm).warn()
