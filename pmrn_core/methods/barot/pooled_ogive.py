"""One ogive model across ages and cohorts, and the comparison of candidates for it."""

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.arrays import Bools
from pmrn_core.methods.barot.terms import Term, design, parse_terms, uses, write_terms
from pmrn_core.model.tally import Counts, Tally
from pmrn_core.numerics.line_model import LineModel
from pmrn_core.numerics.logistic import Lines

_CANDIDATES = (
    "size + age_linear",
    "size + age",
    "size + age + size:age",
    "size + age + cohort_linear",
    "size + age + cohort_linear + age:cohort_linear",
    "size + age_linear + cohort",
    "size + age + cohort",
    "size + age + cohort + size:age",
    "size + age + cohort + size:cohort",
    "size + age + cohort + age_linear:cohort",
)


def _line_model(
    terms: tuple[Term, ...], cells: pd.DataFrame, counted: Tally
) -> tuple[LineModel, np.ndarray, np.ndarray]:
    """The model, and its rows for intercepts and slopes in size: each cell's, then last year's."""
    cohort, age = cells["cohort"].to_numpy(), cells["age"].to_numpy()
    level, tilt = design(terms, np.tile(cohort, 2), np.append(age, age - 1))
    # Size is scaled but not centred: without `age`, `size:age` lines must meet at size 0.
    scale = counted.size.mean()
    model = LineModel(level[: len(age)], tilt[: len(age)], counted.cell, counted.size / scale)
    return model, level, tilt / scale


class PooledOgive:
    """One ogive model fitted to a tally, giving each cell's ogive and that of a year earlier."""

    def __init__(self, terms: tuple[Term, ...], cells: pd.DataFrame, counted: Tally) -> None:
        self._observed = counted.observed
        self._model, self._level, self._tilt = _line_model(terms, cells, counted)
        self._solution = self._model.fit(counted.observed.mature[0], counted.observed.total[0])
        if np.isnan(self._solution.beta).any():
            raise DataError(
                f"The ogive model `{write_terms(terms)}` did not converge. Choose fewer terms, or "
                "merge cohorts into periods."
            )
        # Scaled alike, so that the test for aliasing does not depend on the unit of size.
        tilt = self._tilt * counted.size.mean()
        known = self._model.estimable(self._level) & self._model.estimable(tilt)
        self.known_now: Bools = known[: len(cells)]
        self.known_before: Bools = known[len(cells) :]

    @property
    def separated(self) -> bool:
        return self._solution.separated

    def lines(self, counts: Counts) -> list[Lines]:
        """Return the ogives fitted to `counts`: every cell's, then every cell's a year earlier."""
        if counts is self._observed:
            beta = self._solution.beta[None]
        else:
            beta = self._model.refit(counts.mature, counts.total, self._solution)
        intercept, slope = (self._model.evaluate(rows, beta) for rows in (self._level, self._tilt))
        firth = np.full(len(beta), self.separated)
        return [Lines(a, b, firth) for a, b in zip(intercept.T, slope.T, strict=True)]


def compare_terms(
    chosen: tuple[Term, ...], cells: pd.DataFrame, counted: Tally, *, with_cohort: bool
) -> pd.DataFrame:
    """Tabulate the AIC of the chosen model and the usual candidates, the best first."""
    rows = []
    for terms in dict.fromkeys([chosen, *map(parse_terms, _CANDIDATES)]):
        if uses(terms, "cohort", "cohort_linear") and not with_cohort and terms != chosen:
            continue
        try:
            model = _line_model(terms, cells, counted)[0]
        except SettingsError:
            continue  # too large a model for these data to be a candidate
        value, _ = model.maximum_log_likelihood(
            counted.observed.mature[0], counted.observed.total[0]
        )
        aic = 2 * model.parameters - 2 * value
        rows.append((write_terms(terms), model.parameters, aic, terms == chosen))
    table = pd.DataFrame(rows, columns=["terms", "parameters", "aic", "chosen"])
    table.insert(3, "delta_aic", table["aic"] - table["aic"].min())
    return table.sort_values("aic", kind="stable", ignore_index=True)
