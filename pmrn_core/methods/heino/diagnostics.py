"""The rebuilt distributions, the checks on them, and what a biased ogive would do."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice, caution
from pmrn_core.methods.heino.rebuild import Step

# The biases that Heino et al. (2002) tried, as changes to the ogive's logit.
BIASES: dict[str, Callable[[Floats], Floats]] = {
    "too flat (logit ÷ 1.5)": lambda logit: logit / 1.5,
    "too steep (logit × 1.5)": lambda logit: logit * 1.5,
    "too high (logit + 1)": lambda logit: logit + 1,
    "too low (logit − 1)": lambda logit: logit - 1,
}
# A second peak counts once it stands out by this share of the highest.
_PROMINENCE = 0.15
_FISH_TO_COMPARE, _GAP_TO_WARN = 30, 0.08


def biased(ogive: Floats, bias: str) -> Floats:
    return special.expit(BIASES[bias](special.logit(ogive)))


@dataclass(frozen=True, eq=False)
class HeinoDiagnostics:
    """One group's reconstruction. `steps` has the fish of each (cohort, age) that was rebuilt."""

    steps: Mapping[tuple[int, int], Step]
    checks: pd.DataFrame
    ogive: pd.DataFrame
    refit_with_biases: Callable[[], pd.DataFrame]

    @cached_property
    def ogive_bias(self) -> pd.DataFrame:
        return self.refit_with_biases()

    def table_names(self) -> tuple[str, ...]:
        return ("checks", "ogive", *(("ogive_bias", "distributions") if self.steps else ()))

    def table(self, name: str) -> pd.DataFrame:
        if name == "distributions":
            return pd.concat(
                pd.DataFrame({"cohort": cohort, "age": age, "fish": kind, "size": size, "n": n[0]})
                for (cohort, age), step in self.steps.items()
                for kind, size, n in (
                    ("first-time spawners", step.maturing_size, step.maturing),
                    ("rebuilt immature", step.immature_size, step.immature),
                )
            )
        if name == "ogive_bias":
            return self.ogive_bias.copy()
        return (self.checks if name == "checks" else self.ogive).copy()

    def against_sampled(self, survey: Survey) -> Iterator[Notice]:
        """Warn where the rebuilt fish are unlike immature ones that were sampled."""
        gaps = []
        for age, rebuilt in self.checks.groupby("age")["mean_immature_size"].mean().items():
            seen = ~survey.mature & (survey.age == age)
            if survey.count[seen].sum() >= _FISH_TO_COMPARE:
                gap = rebuilt / np.average(survey.size[seen], weights=survey.raised_count[seen]) - 1
                if abs(gap) > _GAP_TO_WARN:
                    gaps.append(f"{gap:+.0%} at age {age}")
        if gaps:
            yield caution(
                "fit.rebuilt_sizes",
                "The rebuilt immature fish differ in mean size from those sampled, so some "
                f"midpoints are in doubt. The gaps are {', '.join(gaps)}. Try another growth "
                "rule, or the direct method.",
            )


def check(step: Step) -> dict[str, float | bool]:
    """Run the paper's two checks: that immature fish are the smaller, and sizes have one mode."""
    from scipy import signal  # slow to import

    size = np.append(step.maturing_size, step.immature_size)
    weight = np.append(step.maturing[0], step.immature[0])
    immature = np.average(step.immature_size, weights=step.immature[0])
    maturing = np.average(step.maturing_size, weights=step.maturing[0])
    mean = np.average(size, weights=weight)
    sd = np.sqrt(np.average((size - mean) ** 2, weights=weight)) or 1.0
    # Wider than Silverman's rule for the spawners seen, so that their noise makes no peaks.
    bandwidth = 1.3 * sd * step.maturing[0].sum() ** -0.2
    grid = np.linspace(size.min() - 3 * bandwidth, size.max() + 3 * bandwidth, 200)
    density = np.exp(-(((grid[:, None] - size) / bandwidth) ** 2) / 2) @ weight
    peaks = signal.find_peaks(density, prominence=_PROMINENCE * density.max())[0]
    return {
        "mean_maturing_size": maturing,
        "mean_immature_size": immature,
        "immature_are_smaller": bool(immature < maturing),
        "one_mode": len(peaks) <= 1,
        "unseen_share": step.unseen,
    }
