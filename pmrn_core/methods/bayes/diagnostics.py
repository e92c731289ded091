"""Each cohort's posterior, and the doubts that it raises."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice, caution, grave
from pmrn_core.methods.bayes.cohort import Cohort
from pmrn_core.methods.bayes.priors import PARAMETERS
from pmrn_core.numerics.importance import Sample

QUANTILES = (0.5, 0.025, 0.975)
_KEPT_DRAWS = 1500
# A posterior interval this share of the prior's has learnt little.
_LITTLE_LEARNT = 0.8
# A posterior presses on an edge with this share of its mass in the outer twentieth of the prior.
_PRESSING = 0.15
_NO_FIT = 0.001
_FEW_EFFECTIVE = 400


@dataclass(frozen=True, eq=False)
class Posterior:
    """What is kept of one cohort's sample.

    Attributes:
        draws: (draw, parameter), equally weighted, the most likely first.
        summary: The parameters' medians and intervals, the effective size and the test of fit.
        pressing: Each parameter, with `lower` or `upper`, that piles up at its prior's edge.
    """

    draws: Floats
    best: Floats
    summary: dict[str, float]
    cohort: Cohort
    observed: Floats
    pressing: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, cohort: Cohort, sample: Sample, box: Floats, observed: Floats) -> "Posterior":
        """Summarise a sample in the unit cube, which `box`, (parameter, end), maps to the prior."""
        norms = box[:, 0] + sample.points * np.ptp(box, axis=1)
        order = np.argsort(-sample.log_likelihood)
        probabilities = (np.arange(_KEPT_DRAWS) + 0.5) / _KEPT_DRAWS
        draws = norms[order[np.searchsorted(np.cumsum(sample.weight[order]), probabilities)]]
        summary, pressing = dict[str, float](), []
        for k, name in enumerate(PARAMETERS):
            keys = name, f"{name}_low", f"{name}_high"
            summary |= dict(zip(keys, sample.quantiles(norms[:, k], QUANTILES), strict=True))
            for end, near in (
                ("lower", sample.points[:, k] < 0.05),
                ("upper", sample.points[:, k] > 0.95),
            ):
                if sample.weight[near].sum() > _PRESSING:
                    pressing.append((name, end))
        best = norms[order[0]]
        freedom = max(1, len(cohort.fish) - len(PARAMETERS))
        summary["effective_sample"] = round(sample.effective_size)
        summary["fit_p_value"] = special.chdtrc(freedom, max(0, cohort.deviance(best)))
        return cls(draws, best, summary, cohort, observed, tuple(pressing))

    @property
    def ogive(self) -> pd.DataFrame:
        """A table of `age`, `n`, `observed`, and the best norm's `predicted` with its 95% band."""
        predicted = self.cohort.ogive(np.vstack([self.best, self.draws]))
        low, high = np.percentile(predicted[:, 1:], [2.5, 97.5], axis=1)
        table = pd.DataFrame(
            {"age": self.cohort.ages, "n": self.cohort.fish, "observed": self.observed}
        )
        return table.assign(predicted=predicted[:, 0], predicted_low=low, predicted_high=high)


@dataclass(frozen=True, eq=False)
class BayesDiagnostics:
    """The posterior of each cohort. A single year stands under its oldest fish's cohort."""

    posteriors: Mapping[int, Posterior]
    box: Floats
    reference_age: int

    def table_names(self) -> tuple[str, ...]:
        return ("summary", "ogives") if self.posteriors else ()

    def table(self, name: str) -> pd.DataFrame:
        if name == "ogives":
            parts = {cohort: posterior.ogive for cohort, posterior in self.posteriors.items()}
            return pd.concat(parts, names=["cohort"]).reset_index(level=0)
        return pd.DataFrame(
            {"cohort": cohort, "reference_age": self.reference_age, **posterior.summary}
            for cohort, posterior in self.posteriors.items()
        )

    def warnings(self) -> Iterator[Notice]:
        if not self.posteriors:
            return
        table = self.table("summary").set_index("cohort")

        def list_cohorts(cohorts: pd.Series) -> str:
            chosen = list(map(str, cohorts.index[cohorts]))
            if len(chosen) > 4:
                return f"{len(chosen)} of {len(table)} cohorts, such as {', '.join(chosen[:3])}"
            return f"cohort{'s' if len(chosen) > 1 else ''} {', '.join(chosen)}"

        if (poor := table["fit_p_value"] < _NO_FIT).any():
            yield grave(
                "fit.poor",
                f"No norm within the priors fits the ogive of {list_cohorts(poor)}, so those "
                "intervals are too narrow. The priors may be too tight, the norm may not be "
                "straight, or the ogive may be worth fewer fish than it is given (`--ogive-fish`).",
            )
        for k, parameter in enumerate(PARAMETERS):
            interval_width = table[f"{parameter}_high"] - table[f"{parameter}_low"]
            if (vague := interval_width > _LITTLE_LEARNT * 0.95 * np.ptp(self.box[k])).any():
                yield caution(
                    "priors.uninformative_data",
                    f"The prior decides the {parameter} for {list_cohorts(vague)}: the posterior "
                    f"is nearly as wide as the prior. Try another `--prior-{parameter}` to see "
                    "what rests on it.",
                )
        pressing = {cohort: posterior.pressing for cohort, posterior in self.posteriors.items()}
        for edge in sorted({edge for edges in pressing.values() for edge in edges}):
            pressed = pd.Series({cohort: edge in edges for cohort, edges in pressing.items()})
            yield caution(
                "priors.at_edge",
                f"The {edge[0]} is held back by the {edge[1]} edge of its prior for "
                f"{list_cohorts(pressed)}. Widen `--prior-{edge[0]}`, "
                "unless you know that edge to be right.",
            )
        if (rough := table["effective_sample"] < _FEW_EFFECTIVE).any():
            yield caution(
                "intervals.effective_sample",
                f"The posterior of {list_cohorts(rough)} rests on an effective sample as small as "
                f"{table['effective_sample'].min():.0f}, so its median and interval are rough.",
            )
