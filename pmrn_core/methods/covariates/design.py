"""The covariates that the settings name, as numbers for one group's fish."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, SettingsError, Survey
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.notices import Notice, caution, grave, rank_by_share
from pmrn_core.data.origin import Records
from pmrn_core.data.words import listed, quoted
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.reading import names
from pmrn_core.reading.files.column import code_key

FACTOR, NUMBER, CONDITION, YEARLY = "factor", "number", "condition", "yearly"
HEAVIER = 1.1
NO_COVARIATE = "no usable covariate"
MOST_LEVELS, _MOST_STRATA = 20, 30
_FEWEST_OF_EACH = 5
# A fish this many times heavier or lighter than others of its length is a recording error.
_ODD_MASS = 2.5
_SIZE_CLASSES = 8
_BEYOND_CHANCE, _LOGITS_THAT_MATTER = 3.0, 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class Shift:
    """One coefficient: a factor's level, or a number.

    Attributes:
        values: By fish; or for a yearly series, by the year in which it acts. Numbers are centred.
        mean: What was subtracted to centre them: their mean, or the lower of only two values.
        reference: The level that others are compared with, or that lower value.
        in_table: Whether the main table already has it, as it has the ages.
    """

    term: str
    kind: str
    values: pd.Series
    level: str = ""
    reference: str = ""
    mean: float = 0.0
    lag: int = 0
    in_table: bool = False

    @property
    def label(self) -> str:
        return f"{self.kind} {self.term}={self.level}"

    @property
    def spread(self) -> float:
        """A usual difference between two values, for priors and sliders."""
        return 1.0 if self.kind == FACTOR else float(self.values.std(ddof=0))


@dataclass(frozen=True, eq=False)
class Design:
    """The covariates of the fish that have every value; `stratum` numbers their factor levels."""

    survey: Survey
    stratum: Ints
    shifts: list[Shift] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)

    @property
    def of_fish(self) -> list[Shift]:
        """The shifts that are measured on each fish, as against the yearly series."""
        return [shift for shift in self.shifts if shift.kind != YEARLY]

    @property
    def yearly(self) -> list[Shift]:
        return [shift for shift in self.shifts if shift.kind == YEARLY]

    def of_records(self, records: Survey, fish: Ints) -> "Design":
        """Return the design for `records`, each with the covariates of its row in `fish`."""
        shifts = [replace(s, values=pd.Series(s.values.to_numpy()[fish])) for s in self.of_fish]
        return Design(records, self.stratum[fish], [*shifts, *self.yearly], self.notes)


def design_of(settings: WithCovariates, inputs: Inputs, survey: Survey | None = None) -> Design:
    """Build the design for the inputs' fish, or for `survey` if only that part is used."""
    survey = inputs.survey if survey is None else survey
    yearly = list(_yearly_shifts(settings, inputs, survey))
    if not (settings.factor or settings.covariate or settings.condition):
        _refuse_repeats([shift.term for shift in yearly])
        return Design(survey, np.zeros(len(survey), dtype=np.int64), yearly)
    reader = _CovariateReader(survey)
    factors = [reader.factor(text) for text in settings.factor or ()]
    numbers = [reader.number(name, "--covariate") for name in settings.covariate or ()]
    condition = reader.condition(settings.condition) if settings.condition else None
    terms = [name for name, *_ in factors] + [name for name, _ in numbers]
    terms += [shift.term for shift in yearly]
    _refuse_repeats(terms if condition is None else [*terms, CONDITION])
    for name, values, _ in factors:
        reader.leave_out_thin_levels(name, values)

    kept = reader.finished()
    survey, shifts = survey.select(kept), list[Shift]()
    for name, values, reference in factors:
        shifts += _factor_shifts(name, values[kept].remove_unused_categories(), reference)
    shifts += [_centred_shift(name, NUMBER, values[kept], survey) for name, values in numbers]
    if condition is not None:
        shifts.append(_centred_shift(CONDITION, CONDITION, condition[kept], survey))
    stratum = np.zeros(len(survey), dtype=np.int64)
    for _, values, _ in factors:
        combined = stratum * len(values.categories) + values.codes[kept]
        stratum = np.unique(combined, return_inverse=True)[1]
    if stratum.max() >= _MOST_STRATA:
        raise DataError(
            f"The factors' levels come in {stratum.max() + 1} combinations; the limit is "
            f"{_MOST_STRATA}. Use fewer factors, or merge levels."
        )
    return Design(survey, stratum, [*shifts, *yearly], reader.notes)


def _refuse_repeats(terms: list[str]) -> None:
    if len(set(terms)) < len(terms):
        raise SettingsError(f"A term is given twice among {listed(map(quoted, terms))}.")


def split_factor(records: Records, text: str) -> tuple[str, str]:
    """The column and the reference in `COLUMN[=REFERENCE]`, where either may hold a `=`."""
    ends = [len(text), *(index for index, letter in enumerate(text) if letter == "=")]
    for end in ends:
        with suppress(DataError):
            return records.column_named(text[:end].strip(), ""), text[end + 1 :].strip()
    return records.column_named(text.partition("=")[0].strip(), "--factor"), ""


class _CovariateReader:
    """Takes columns from the survey's file, and accounts for the fish that they lose."""

    def __init__(self, survey: Survey) -> None:
        if survey.origin is None or survey.origin.records is None or survey.row is None:
            raise SettingsError(
                "Covariates are columns of a file or DataFrame. Read the fish with `read_survey`."
            )
        self._survey, self._rows = survey, survey.row
        self._records: Records = survey.origin.records
        roles = "size", "maturity", "age", "cohort", "by"
        self._role_of_column = {survey.origin.options.get(role): role for role in roles}
        self._kept = np.ones(len(survey), dtype=bool)
        self._lost: Counter[str] = Counter()
        self.notes: list[Notice] = []

    def _unused_column(self, given: str, flag: str) -> str:
        name = self._records.column_named(given, flag)
        if role := self._role_of_column.get(name):
            use = "the one to split by" if role == "by" else f"the {role}"
            raise SettingsError(
                f"Column {quoted(name)} is already {use}, so it cannot also be a term (`{flag}`)."
            )
        return name

    def _leave_out(self, rows: Bools, why: str) -> None:
        if fish := self._survey.count[rows & self._kept].sum():
            self._lost[why] += int(fish)
        self._kept &= ~rows

    def factor(self, text: str) -> tuple[str, pd.Categorical, str]:
        given, reference = split_factor(self._records, text)
        name = self._unused_column(given, "--factor")
        values = self._records.codes(name, self._rows).remove_unused_categories()
        if len(values.categories) > MOST_LEVELS:
            raise DataError(
                f"Column {quoted(name)} has {len(values.categories):,} values, and a factor may "
                f"have {MOST_LEVELS}. For a number, use `--covariate`."
            )
        self._leave_out(values.isna(), f"with no {quoted(name)}")
        return name, values, reference

    def number(self, given: str, flag: str) -> tuple[str, Floats]:
        name = self._unused_column(given, flag)
        values = self._records.numbers(name, self._rows)
        if np.isnan(values).all():
            raise DataError(
                f"Column {quoted(name)} holds no numbers for these fish (`{flag}`). For codes, "
                "use `--factor`."
            )
        self._leave_out(np.isnan(values), f"with no number in {quoted(name)}")
        by_year = pd.Series(values).groupby(self._survey.year)
        if by_year.ngroups >= _FEWEST_OF_EACH and (by_year.max() - by_year.min()).max() == 0:
            text = (
                f"{quoted(name)} has one value for each year, so its interval as a covariate of "
                "single fish is far too narrow. It also acts in the year of capture, not of "
                "maturing. Give it as a yearly series (`--yearly`)."
            )
            self.notes.append(grave("covariates.yearly_values", text))
        return name, values

    def condition(self, given: str) -> Floats:
        """The residual of log mass on log length, in steps of 10%."""
        if self._survey.size_name != "Length" and self._survey.unit in ("g", "kg"):
            raise SettingsError("Condition is mass at length, but the size here is a mass.")
        name, mass = self.number(given, "--condition")
        self._leave_out(mass <= 0, f"whose {quoted(name)} is not above 0")
        x, y = np.log(self._survey.size), np.log(np.where(mass > 0, mass, np.nan))
        for _ in range(2):  # the second time without the outliers
            rows = self.finished(report=False)
            weight = np.sqrt(self._survey.count[rows])
            line = np.column_stack([np.ones(len(x)), x])
            fitted = np.linalg.lstsq(line[rows] * weight[:, None], y[rows] * weight)[0]
            residual = y - line @ fitted
            odd = np.abs(residual) > np.log(_ODD_MASS)
            self._leave_out(odd, f"whose {quoted(name)} is implausible for their length")
        if not 2 <= fitted[1] <= 4:
            raise DataError(
                f"Column {quoted(name)} grows with length to the power {fitted[1]:.1f}, where "
                "body mass grows with about 3. Choose the column of body mass (`--condition`)."
            )
        if not names.is_preferred("mass", name):
            text = (
                f"If {quoted(name)} includes the gonads, ripe fish are heavier because they are "
                "mature, and the effect of condition comes out too strong. Prefer gutted weight."
            )
            self.notes.append(caution("covariates.gonads_in_mass", text))
        return residual / np.log(HEAVIER)

    def leave_out_thin_levels(self, name: str, values: pd.Categorical) -> None:
        survey = self._survey
        for level in values.categories:
            rows = np.asarray(values == level)
            fish = survey.count * (rows & self._kept)
            if min(fish[survey.mature].sum(), fish[~survey.mature].sum()) < _FEWEST_OF_EACH:
                why = f"with {quoted(name)} {quoted(level)}, too few of them mature or immature"
                self._leave_out(rows, why)

    def finished(self, report: bool = True) -> Bools:
        """Return which fish are kept, and with `report` add a notice on those left out."""
        reasons = listed(f"{fish:,} {why}" for why, fish in self._lost.items())
        if not self._kept.any():
            raise DataError(f"No fish is left for the fit: {reasons}.")
        if report and self._lost:
            lost, fish = self._survey.count[~self._kept].sum(), self._survey.fish
            link = ":" if len(self._lost) == 1 else " that lack a usable covariate. They are"
            text = f"The fit leaves out {lost:,} of {fish:,} fish{link} {reasons}."
            biased = _bias_of_loss(self._survey, self._kept, reasons)
            rank = rank_by_share(lost, fish, 0.05)
            self.notes.append(biased or rank("covariates.left_out", text))
        return self._kept


def _bias_of_loss(survey: Survey, kept: Bools, reasons: str) -> Notice | None:
    """Warn if the fish left out differ in maturity from the others of their age and size.

    The test is Mantel and Haenszel's. `reasons` says which fish were left out.
    """
    rank = pd.Series(survey.size).groupby(survey.age).rank(pct=True).to_numpy()
    count = survey.count * 1.0
    fish = pd.DataFrame({"all": count, "kept": count * kept, "mature": count * survey.mature})
    sums = fish.groupby([survey.age, np.ceil(_SIZE_CLASSES * rank)]).sum()
    share = sums["mature"] / sums["all"]
    excess = count[kept & survey.mature].sum() - sums["kept"] @ share
    information = sums["kept"] * share * (1 - share)
    variance = information @ ((sums["all"] - sums["kept"]) / np.maximum(sums["all"] - 1, 1))
    if abs(excess) <= max(
        _BEYOND_CHANCE * variance**0.5, _LOGITS_THAT_MATTER * information.sum(), 1
    ):
        return None
    state, bias = ("immature", "low") if excess > 0 else ("mature", "high")
    return grave(
        "covariates.biased_loss",
        f"The fit leaves out {survey.count[~kept].sum():,} of {survey.fish:,} fish that are more "
        f"often {state} than others of their age and size, so the midpoints come out too {bias}. "
        f"They are {reasons}. The effects may be false: compare with the fit without the term.",
    )


def _factor_shifts(name: str, values: pd.Categorical, wanted: str) -> list[Shift]:
    levels = list(values.categories)
    matching = [level for level in levels if not wanted or code_key(level) == code_key(wanted)]
    if not matching or len(levels) < 2:
        need = "two levels" if matching else f"the reference {quoted(wanted)}"
        raise DataError(
            f"The factor {quoted(name)} needs {need}, with at least {_FEWEST_OF_EACH} mature and "
            f"{_FEWEST_OF_EACH} immature fish, but has only {listed(map(quoted, levels))}. Check "
            "the filters, or leave the factor out."
        )
    return [
        Shift(
            term=name,
            kind=FACTOR,
            values=pd.Series(values == level, dtype=float),
            level=level,
            reference=matching[0],
        )
        for level in levels
        if level != matching[0]
    ]


def _centred_shift(name: str, kind: str, values: Floats, survey: Survey) -> Shift:
    if np.ptp(values) < 1e-9 * np.abs(values).max(initial=1e-3):
        raise DataError(f"{quoted(name)} is the same for all these fish, so it explains nothing.")
    return _centred(name, kind, pd.Series(values), np.average(values, weights=survey.count))


def _centred(term: str, kind: str, values: pd.Series, mean: float, lag: int = 0) -> Shift:
    reference = f"{values.min():g}" if values.nunique() == 2 else ""
    mean = float(values.min() if reference else mean)
    return Shift(
        term=term, kind=kind, values=values - mean, mean=mean, reference=reference, lag=lag
    )


def _yearly_shifts(settings: WithCovariates, inputs: Inputs, survey: Survey) -> Iterator[Shift]:
    asked = list(zip(settings.yearly_covariate or (), settings.lags(), strict=True))
    lags = {
        names.key(a): [lag for b, lag in asked if names.key(b) == names.key(a)] for a, _ in asked
    }
    for given, lag in asked:
        if inputs.yearly is None:
            raise SettingsError("A yearly covariate needs the file of its series (`--yearly`).")
        series = inputs.yearly.series
        matches = [name for name in series if name == given] or [
            name for name in series if names.key(name) == names.key(given)
        ]
        if not matches:
            raise DataError(
                f"The yearly series has no column of numbers {quoted(given)} "
                f"(`--yearly-covariate`). It has {listed(map(quoted, series))}."
            )
        column = matches[0]
        acting = series[column].set_axis(series[column].index + lag)
        surveyed = acting[acting.index.isin(survey.year)]
        if len(surveyed) < _FEWEST_OF_EACH or surveyed.nunique() < 2:
            raise DataError(
                f"{quoted(column)} must vary over at least {_FEWEST_OF_EACH} of the survey "
                f"years ({survey.year.min()} to {survey.year.max()}), but has {surveyed.nunique()} "
                f"different values in {len(surveyed)} of them. Check its years and the lag."
            )
        acting = acting[acting.index.isin(range(survey.cohort.min(), survey.year.max() + 1))]
        term = column if len(set(lags[names.key(given)])) == 1 else f"{column} at lag {lag}"
        yield _centred(term, YEARLY, acting, surveyed.mean(), lag)
