"""The ogives of every group, as tables."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from pmrn_core.data import DataError, Inputs, PmrnWarning, SettingsError, Survey
from pmrn_core.data.account import Account
from pmrn_core.data.files import write_atomically
from pmrn_core.data.notices import Notice, caution
from pmrn_core.interface.result import Result
from pmrn_core.ogives import stock_synthesis
from pmrn_core.ogives.curve import AxisFit
from pmrn_core.ogives.groups import Levels, differences
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading.records import account_of

if TYPE_CHECKING:
    import plotly.graph_objects as go

AGES, L50, OVERALL, LENGTHS, FLR = "ages", "l50", "overall", "lengths", "flr"
SS, GROUPS, COEFFICIENTS = "ss", "groups", "coefficients"
TABLE_NAMES = AGES, L50, OVERALL, LENGTHS, FLR, SS, GROUPS, COEFFICIENTS
_WHY_NOT = {
    FLR: "That needs a year (`--year`). ",
    GROUPS: "That needs groups to compare (`--by`). ",
    COEFFICIENTS: "Only logistic curves have two coefficients (`--smooth none`). ",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ogives(Result):
    """Maturity ogives, from `fit_ogives`.

    Printing it gives the answer. `table()` has the share mature in each group, year and age, and
    `table("l50")` the size and age at 50% and 95% maturity; `table_names()` lists the others.
    `plot()` and `describe()` give the figure and the methods paragraph. In each table, a row with
    no year is of all the years together.

    Attributes:
        survey: As it was given. Its `origin` accounts for the fish with no age or size too.
        settings: With the plus group that the file itself has, if none was chosen.
        fish: The fish that were used, with NaN for an age or a size that one lacks.
        analysis: What was chosen, from which `save_settings` makes its file.
        asked: The settings as they were given.
        warnings: Those of the reading and of the estimate, the gravest first.
        by_age, by_length: Empty where there are no ages, or no sizes.
        halfway: The table `l50`.
        fits: For each group, what was fitted for `l50` and for `a50`.
        jumps: For a group with a jump in staging, the first year after it.
        hauled: The groups in which hauls were resampled.
        guessed_haul: The column that was taken to name the hauls, if the user named none.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", where={"year": (1990, 1995)})
        >>> ogives = pmrn.fit_ogives(survey, smooth="none")
        >>> list(ogives.table("l50"))[:9]
        ['group', 'year', 'n', 'l50', 'l50_low', 'l50_high', 'a50', 'a50_low', 'a50_high']
        >>> ogives.plot("l50").layout.yaxis.title.text  # .show() opens it
        'L50 (cm)'
    """

    question: ClassVar[str] = "Where are half of these fish mature?"
    presenter: ClassVar[str] = "pmrn_core.results.ogives"

    survey: Survey
    settings: OgiveSettings
    warnings: tuple[Notice, ...]
    by_age: pd.DataFrame
    by_length: pd.DataFrame
    halfway: pd.DataFrame
    jumps: dict[str, int]
    hauled: frozenset[str]
    guessed_haul: str
    fits: Mapping[str, Mapping[str, AxisFit]] = field(default_factory=dict)
    asked: OgiveSettings | None = None
    fish: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.halfway["group"].unique())

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.survey)

    @property
    def account(self) -> Account | None:
        return account_of(self.survey)

    @property
    def fish_used(self) -> dict[str, int]:
        return self.overall["n"].to_dict()

    @property
    def has_ages(self) -> bool:
        return not self.by_age.empty

    @property
    def has_sizes(self) -> bool:
        return not self.by_length.empty

    @cached_property
    def years(self) -> list[int]:
        """The years that have fish; none for a sample with no year."""
        return sorted(self.halfway["year"].dropna().unique().tolist())

    @property
    def overall(self) -> pd.DataFrame:
        """Each group's 50% points for all its fish together, indexed by group."""
        return self.halfway[self.halfway["year"].isna()].set_index("group")

    @property
    def levels(self) -> Levels:
        known = self.survey.origin.groups if self.survey.origin else {}
        return {group: known.get(group, {"group": group}) for group in self.groups}

    def table_names(self) -> tuple[str, ...]:
        """The tables that these fish give, the default one first."""
        has_ages, fits = self.has_ages, [f for g in self.fits.values() for f in g.values()]
        given = {
            **dict.fromkeys((AGES, OVERALL), has_ages),
            LENGTHS: self.has_sizes,
            FLR: has_ages and bool(self.years),
            SS: has_ages and self.survey.in_years,
            GROUPS: len(self.groups) > 1,
            COEFFICIENTS: any(fit.curves is not None for fit in fits),
        }
        return tuple(name for name in TABLE_NAMES if given.get(name, True))

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Return one of `table_names()`: by default `ages`, or `l50` where there are no ages."""
        name = self.table_names()[0] if name is None else name
        if name in (AGES, OVERALL, FLR, SS):
            self.need_ages()
        if name not in self.table_names():
            raise SettingsError(
                f"These ogives have no table `{name}`. {_WHY_NOT.get(name, '')}Choose from "
                f"{', '.join(self.table_names())}."
            )
        if name in (L50, LENGTHS):
            return (self.halfway if name == L50 else self.by_length).copy()
        if name == GROUPS:
            return differences(self.overall, self.levels, self.settings.reference_group)
        if name == COEFFICIENTS:
            return self._coefficient_table()
        pooled = self.by_age["year"].isna()
        if name in (OVERALL, SS):
            overall = self.by_age[pooled].drop(columns="year").reset_index(drop=True)
            return overall if name == OVERALL else stock_synthesis.shares_from_age_0(overall)
        if not self.years:
            return self.by_age.copy()
        cells = self.by_age[~pooled].astype({"year": "int64"}).reset_index(drop=True)
        if name == AGES:
            return cells
        long = cells.rename(columns={"mature": "data", "group": "unit"})
        return long[["age", "year", "data", *(["unit"] if len(self.groups) > 1 else [])]]

    def predictor(self, name: str, fit: AxisFit) -> str:
        """What a logistic curve is a regression on, such as `length` or `ln(weight)`."""
        size = self.survey.size_name.lower()
        return "age" if name != L50 else f"ln({size})" if fit.on_log_scale else size

    def _coefficient_table(self) -> pd.DataFrame:
        rows = [
            (group, year, name, term, *values)
            for group, fits in self.fits.items()
            for name, fit in fits.items()
            if fit.curves is not None
            for year, both in zip(fit.years, fit.curves.coefficients(), strict=True)
            if pd.isna(year) or len(self.years) > 1
            for term, values in zip(("intercept", self.predictor(name, fit)), both, strict=True)
        ]
        columns = "group year quantity term estimate standard_error estimate_low estimate_high"
        table = pd.DataFrame(rows, columns=columns.split()).astype({"year": "Int64"})
        return table.dropna(subset="estimate").reset_index(drop=True)

    def need_ages(self) -> None:
        if self.by_age.empty:
            raise DataError(
                "These fish have no ages, so there is no share mature at age. If the file has "
                "ages, choose their column (`--age`)."
            )

    def one_group(self, group: str | None) -> str:
        """Return `group` if it exists, or for None the only group; otherwise raise."""
        if group is None and len(self.groups) == 1:
            return self.groups[0]
        if group not in self.groups:
            raise SettingsError(f"Choose a `group` from {', '.join(self.groups)}.")
        return str(group)

    def plot(
        self, kind: str = "curves", *, group: str | None = None, year: int | None = None
    ) -> "go.Figure":
        """Draw the ogives.

        Args:
            kind: `curves` over their data; `l50` by year; or a `heatmap` of age by year.
            group: The group to draw. Without one, `curves` has them all.
            year: The year whose `curves` to draw. Without one, those of all fish together.
        """
        return self._details.plot(self, kind, group, year)

    def write_lowestoft(self, path: str | PathLike[str], *, group: str | None = None) -> None:
        """Write the maturity file of SAM, XSA and FLR to `path`, for one `group`."""
        file = self._presenter.lowestoft_file(self, group)
        write_atomically(path, file.content())
        if file.warning:
            warnings.warn(PmrnWarning(caution("exports.one_year", file.warning)), stacklevel=2)

    def write_workbook(self, path: str | PathLike[str]) -> None:
        """Write every table, the methods and the warnings to `path`, an .xlsx file."""
        write_atomically(path, self._presenter.workbook(self)[0].content())
