"""How well the likelihood model fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import sums
from pmrn_core.methods.covariates.effects import Effects
from pmrn_core.methods.likelihood.solution import LikelihoodFit

_SIZE_BINS = 12
# A misfit is reported when it is both beyond chance and large enough to matter.
_Z_TO_WARN, _GAP_TO_WARN = 3.5, 0.05


@dataclass(frozen=True, eq=False)
class LikelihoodDiagnostics:
    """One group's likelihood fit, with the tables that show how well it fits.

    `classes` has `cohort`, `age`, `size`, `n`, `n_mature` and the model's `probability`.
    """

    classes: pd.DataFrame
    summary: pd.DataFrame
    years: pd.DataFrame
    solution: LikelihoodFit
    effects: Effects | None

    def table_names(self) -> tuple[str, ...]:
        always = "summary", "fit_by_age", "fit_by_size", "fit_by_cohort"
        years = ["years"] if self.solution.is_dated else []
        return (*always, *years, *(self.effects.table_names() if self.effects else ()))

    def table(self, name: str) -> pd.DataFrame:
        if self.effects and name in self.effects.table_names():
            return self.effects.table(name)
        if name.startswith("fit_by_"):
            return self.fit_by(name.removeprefix("fit_by_"))
        return {"summary": self.summary, "years": self.years}[name].copy()

    def fit_by(self, what: str) -> pd.DataFrame:
        """Tabulate the observed and predicted share mature, and z, by age, size or cohort."""
        return pd.DataFrame(self._fit_columns(what))

    def _fit_columns(self, what: str) -> dict[str, np.ndarray]:
        names = what, "n", "n_mature", "probability"
        value, n, mature, p = (self.classes[name].to_numpy(float) for name in names)
        index = np.unique(value, return_inverse=True)[1]
        if what == "size":
            below = np.cumsum(sums(index, n))[index] / n.sum()
            index = np.unique(np.ceil(below * _SIZE_BINS - 1e-9), return_inverse=True)[1]
        fish, observed, expected = (sums(index, each) for each in (n, mature, n * p))
        mean = sums(index, n * value) / fish
        return {
            what: mean if what == "size" else mean.round().astype(int),
            "n": fish.astype(int),
            "observed": observed / fish,
            "predicted": expected / fish,
            "z": (observed - expected) / np.sqrt(sums(index, n * p * (1 - p)) + 0.25),
        }

    def misfits(self) -> list[str]:
        """The ages, sizes and cohorts that the model fits poorly."""
        descriptions = []
        for what in "age", "size", "cohort":
            table = self._fit_columns(what)
            gap = np.abs(table["observed"] - table["predicted"])
            poor = table[what][(np.abs(table["z"]) > _Z_TO_WARN) & (gap > _GAP_TO_WARN)]
            if len(poor):
                values = ", ".join(f"{value:.4g}" for value in poor[:6])
                more = " and others" if len(poor) > 6 else ""
                descriptions.append(f"{'sizes near' if what == 'size' else what} {values}{more}")
        return descriptions
