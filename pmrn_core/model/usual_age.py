"""The age at which most fish mature, which every answer and main figure is about."""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pmrn_core.data import Inputs, Survey
from pmrn_core.model.norm import ReactionNorm

# Outside these shares mature, a jump in the ogive is the noise of an age with few fish.
_MIDDLE = 0.25, 0.75


def quoted_age(norm: ReactionNorm, group: str) -> int:
    """The age that the answer is about. The group must have an estimate."""
    estimated = norm.rows(group=group).dropna(subset="midpoint")
    fish, usual = estimated.groupby("age")["n"].sum(), usual_age(norm, group)
    if usual is None:
        return int(fish.idxmax())
    return int(min(fish.index, key=lambda age: (abs(age - usual), -fish[age])))


def usual_age(norm: ReactionNorm, group: str) -> int | None:
    """The age at which most fish mature, whatever range of ages is fitted; None if unknown."""
    maturing = _maturing_by_age(norm.inputs.groups_of_all_ages[group])
    return int(maturing.idxmax()) if maturing.sum() > 0 else None


def _maturing_by_age(inputs: Inputs) -> pd.Series:
    data, ogive = inputs.data, inputs.ogive
    spawners_only = isinstance(data, Survey) and data.mature.all()
    # Spawners may have been sampled by age, so an ogive says more than their numbers do.
    if isinstance(data, Survey) and (data.animal is not None or (spawners_only and ogive is None)):
        first = data.mature if data.first_time is None else data.first_time == 1
        return pd.Series(data.count * first).groupby(data.age).sum()
    if isinstance(data, Survey) and not spawners_only:
        age, mature, weight = data.age, data.mature.astype(float), data.raised_count
    elif ogive is not None:
        age, mature, weight = ogive.age, ogive.proportion_mature, np.ones(len(ogive))
    else:
        return pd.Series(dtype=float)
    sums = pd.DataFrame({"mature": mature * weight, "fish": weight}).groupby(age).sum()
    share = isotonic_regression(sums["mature"] / sums["fish"], weights=sums["fish"]).x
    before = np.append(0, share[:-1])
    plateau = share[np.flatnonzero(sums["fish"] >= 0.01 * sums["fish"].sum()).max(initial=0)]
    central = (share >= _MIDDLE[0] * plateau) & (before <= _MIDDLE[1] * plateau)
    maturing = pd.Series((share - before) * central, sums.index)
    # The mature fish of the youngest age sampled may have matured at any age before it.
    return maturing[:0] if maturing.idxmax() == sums.index[0] > 1 else maturing
