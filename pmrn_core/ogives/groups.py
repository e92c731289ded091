"""Do groups differ in size or age at 50% maturity? Their fish are independent samples."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data.groups import refuse_unknown_reference
from pmrn_core.numerics.resampling import NORMAL_95
from pmrn_core.ogives.curve import A50, L50

COLUMNS = [
    *("group", "reference_group", "quantity"),
    *("difference", "difference_low", "difference_high", "p_value"),
]

Levels = Mapping[str, Mapping[str, str]]
"""For each group, its value in each of the columns that the fish were split by."""


def differences(overall: pd.DataFrame, levels: Levels, reference: str | None) -> pd.DataFrame:
    """Each group's L50 and A50 less its reference's, from `overall`, which is indexed by group.

    The interval joins the two groups' own (Zou and Donner's MOVER), so that it is as lopsided as
    they are. The p-value is under 0.05 exactly where that interval excludes 0.
    """
    rows = []
    for name in L50, A50:
        for group, other in _pairs_to_compare(levels, reference, overall[name].notna()):
            (value, low, high), (base, base_low, base_high) = (
                overall.loc[each, [name, f"{name}_low", f"{name}_high"]].astype(float)
                for each in (group, other)
            )
            difference = value - base
            below = np.hypot(value - low, base_high - base)
            above = np.hypot(high - value, base - base_low)
            error = (below if difference > 0 else above) / NORMAL_95
            p_value = 2 * special.ndtr(-abs(difference) / error) if error > 0 else np.nan
            ends = difference - below, difference + above
            rows.append((group, other, name, difference, *ends, p_value))
    table = pd.DataFrame(rows, columns=COLUMNS)
    pair = table.groupby(["group", "reference_group"], sort=False).ngroup()
    return table.iloc[np.argsort(pair, kind="stable")].reset_index(drop=True)


def _groups_differing_only_in(levels: Levels, column: str) -> list[list[str]]:
    sets: dict[tuple[str, ...], list[str]] = {}
    for group, values in levels.items():
        sets.setdefault(tuple(v for name, v in values.items() if name != column), []).append(group)
    return list(sets.values())


def _pairs_to_compare(
    levels: Levels, reference: str | None, estimated: pd.Series
) -> Iterator[tuple[str, str]]:
    """Yield each estimated group with its reference, which differs from it in one column only.

    Split by sex and site, the sexes are compared within each site, and sites within each sex.
    """
    refuse_unknown_reference(reference, levels)
    wanted = levels[reference or next(iter(levels))]
    for column in wanted:
        for alike in _groups_differing_only_in(levels, column):
            groups = [group for group in alike if estimated[group]]
            groups.sort(key=lambda group: levels[group][column] != wanted[column])
            yield from ((group, groups[0]) for group in groups[1:])
