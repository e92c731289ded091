"""How well the likelihood model fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_SIZE_BINS = 12
# A misfit is told when it is both beyond chance and large enough to matter.
_Z_TO_WARN, _GAP_TO_WARN = 3.5, 0.05


@dataclass(frozen=True, eq=False)
class LikelihoodDiagnostics:
    """`classes` has `cohort`, `age`, `size`, `n`, `n_mature` and the model's `probability`."""

    classes: pd.DataFrame
    summary: pd.DataFrame

    def table_names(self) -> tuple[str, ...]:
        return "summary", "fit_by_age", "fit_by_size", "fit_by_cohort"

    def table(self, name: str) -> pd.DataFrame:
        return self.summary.copy() if name == "summary" else self.fit_by(name.split("_")[-1])

    def fit_by(self, what: str) -> pd.DataFrame:
        """Observed and predicted proportion mature, and their gap in standard errors."""
        rows = self.classes
        expected = rows["n"] * rows["probability"]
        sums = rows.assign(
            value=rows[what] * rows["n"],
            expected=expected,
            variance=expected * (1 - rows["probability"]),
        )
        key = rows[what]
        if what == "size":
            below = rows.groupby("size")["n"].sum().cumsum() / rows["n"].sum()
            key = key.map(np.ceil(below * _SIZE_BINS - 1e-9))
        sums = sums.groupby(key.to_numpy()).sum()
        value = sums["value"] / sums["n"]
        return pd.DataFrame(
            {
                what: value if what == "size" else value.round().astype(int),
                "n": sums["n"].astype(int),
                "observed": sums["n_mature"] / sums["n"],
                "predicted": sums["expected"] / sums["n"],
                "z": (sums["n_mature"] - sums["expected"]) / np.sqrt(sums["variance"] + 0.25),
            }
        ).reset_index(drop=True)

    def misfits(self) -> list[str]:
        """The ages, sizes and cohorts that the model fits poorly."""
        places = []
        for what in "age", "size", "cohort":
            table = self.fit_by(what)
            gap = (table["observed"] - table["predicted"]).abs()
            poor = table.loc[(table["z"].abs() > _Z_TO_WARN) & (gap > _GAP_TO_WARN), what]
            if len(poor):
                values = ", ".join(f"{value:.4g}" for value in poor[:6])
                more = " and others" if len(poor) > 6 else ""
                places.append(f"{'sizes near' if what == 'size' else what} {values}{more}")
        return places
