"""The age at which most fish mature, which every answer and main figure is about."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pmrn_core.data import Inputs, Survey
from pmrn_core.model.norm import NormTables

# Outside these shares mature, a jump in the ogive is the noise of an age with few fish.
_MIDDLE = 0.25, 0.75


def quoted_age(norm: NormTables, group: str) -> int:
    """The age that the answer is about. The group must have an estimate."""
    estimated = norm.rows(group=group).dropna(subset="midpoint")
    fish, usual = estimated.groupby("age")["n"].sum(), usual_age(norm, group)
    if usual is None:
        return int(fish.idxmax())
    return int(min(fish.index, key=lambda age: (abs(age - usual), -fish[age])))


def usual_age(norm: NormTables, group: str) -> int | None:
    """The age at which most fish mature, whatever range of ages is fitted; None if unknown."""
    inputs = dict(norm.inputs.split())[group]
    if isinstance(inputs.data, Survey) and inputs.data.ages_chosen:
        inputs = replace(inputs, data=of_all_ages(norm.inputs).get(group, inputs).data)
    maturing = _maturing_by_age(inputs)
    return int(maturing.idxmax()) if maturing.sum() > 0 else None


def _maturing_by_age(inputs: Inputs) -> pd.Series:
    data, ogive = inputs.data, inputs.ogive
    if isinstance(data, Survey) and (data.animal is not None or data.mature.all()):
        first = data.mature if data.first_time is None else data.first_time == 1
        return pd.Series(data.count * first).groupby(data.age).sum()
    if isinstance(data, Survey):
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


def of_all_ages(inputs: Inputs) -> dict[str, Inputs]:
    """Return each group's fish without the user's age range, which would shorten a generation."""
    data = inputs.data
    if isinstance(data, Survey) and data.row is not None and data.origin and data.origin.records:
        return dict(Inputs(data.origin.records.of_all_ages(data)).split())
    return {}
