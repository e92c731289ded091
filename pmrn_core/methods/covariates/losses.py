"""Whether the fish that lack a covariate are unlike the rest, as young, unsexed fish are."""

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Bools
from pmrn_core.data.notices import Notice, grave

_SIZE_CLASSES = 8
_BEYOND_CHANCE, _LOGITS_THAT_MATTER = 3.0, 0.2


def bias_of_loss(survey: Survey, kept: Bools, reasons: str) -> Notice | None:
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
