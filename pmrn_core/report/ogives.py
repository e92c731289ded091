"""The ogives as Python users meet them: with their figures and files."""

from os import PathLike
from pathlib import Path

import plotly.graph_objects as go

from pmrn_core.answer.ogive import ogive_answer
from pmrn_core.data import SettingsError, Survey
from pmrn_core.ogives import export, prose
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.result import OgiveTables
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.plots.ogives import plot_curves, plot_halfway, plot_map


class Ogives(OgiveTables):
    """Maturity ogives by year, from `fit_ogives`. Printing it gives the answer and the warnings.

    `table()` has the share mature in each group, year and age. `table("l50")` has length and age
    at 50% maturity; the other tables are `overall`, `lengths` and `flr`. `warnings` are strings,
    each with a `kind` and a `rank`.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", where={"year": (1990, 1995)})
        >>> ogives = pmrn.fit_ogives(survey, smooth="none")
        >>> list(ogives.table("l50"))[:9]
        ['group', 'year', 'n', 'l50', 'l50_low', 'l50_high', 'a50', 'a50_low', 'a50_high']
        >>> ogives.plot("l50").layout.yaxis.title.text  # .show() opens it
        'L50 (cm)'
    """

    def __repr__(self) -> str:
        answers = (ogive_answer(self, group) for group in self.groups)
        lines = [f"{answer.name}: {answer.sentence} {answer.footing}" for answer in answers]
        return "\n".join([*lines, *(f"  Warning: {text}" for text in self.warnings)])

    def describe(self) -> str:
        """The methods paragraph."""
        return prose.methods_paragraph(self)

    def plot(
        self, kind: str = "curves", *, group: str | None = None, year: int | None = None
    ) -> go.Figure:
        """`curves` over their data, of one `year` or of all; `l50` by year; or a `heatmap`."""
        group = self.one_group(group)
        if kind == "curves":
            return plot_curves(self, group, year)
        if kind not in ("l50", "heatmap"):
            raise SettingsError(f"There is no plot `{kind}`. Choose from curves, l50, heatmap.")
        return (plot_halfway if kind == "l50" else plot_map)(self, group)

    def write_lowestoft(self, path: str | PathLike[str], *, group: str | None = None) -> None:
        """One group's maturity file, for SAM, XSA and FLR."""
        Path(path).write_bytes(export.lowestoft_text(self, group).encode())

    def write_workbook(self, path: str | PathLike[str]) -> None:
        """Every table, the methods and the warnings, as an .xlsx file."""
        Path(path).write_bytes(export.workbook_bytes(self))


def fit_ogives(
    survey: Survey,
    *,
    smooth: str = "auto",
    plus_group: int | None = None,
    bootstrap: int = 1000,
    seed: int = 1,
) -> Ogives:
    """Estimate the share mature at age, and length and age at 50% maturity, for each year.

    Args:
        survey: From `read_survey`, whose raising factors and hauls are used. Fish of the file
            that have no age count toward L50. For a file with no ages, read it with `age="none"`.
        smooth: `auto` shares strength across ages, years and cohorts; `none` gives each year its
            own logistic curve.
        plus_group: This age and all older ones are pooled, weighted by their numbers.
        bootstrap: The draws behind the intervals; 0 gives none.

    Raises:
        DataError: The fish are not samples of both mature and immature fish.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", where={"year": (1990, 1995)})
        >>> shares = pmrn.fit_ogives(survey, plus_group=5).table()
        >>> shares.query("year == 1995")["mature"].round(1).tolist()
        [0.0, 0.0, 0.3, 0.7, 1.0]
    """
    settings = OgiveSettings(smooth=smooth, plus_group=plus_group, bootstrap=bootstrap, seed=seed)
    return Ogives(**vars(estimate_ogives(survey, settings)))
