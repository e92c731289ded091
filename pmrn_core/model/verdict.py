"""What a trend test supports, in one plain sentence."""

from collections.abc import Mapping

import numpy as np

from pmrn_core.model.change import Row
from pmrn_core.model.norm import OK
from pmrn_core.model.trend import A50, L50, LEVEL, MIDPOINT, SIZE


def rounded(value: float, digits: int = 2) -> str:
    """To this many significant digits, without an exponent and with a true minus sign."""
    if not np.isfinite(value) or value == 0:
        return "0" if value == 0 else ""
    value = float(f"{value:.{digits}g}")
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else rounded(p_value)


def _moved(row: Row | None) -> bool:
    return row is not None and row["status"] == OK and row["p_value"] < LEVEL


def _direction(row: Row) -> str:
    return "fell" if row["slope"] < 0 else "rose"


def verdict(overall: Mapping[str, Row], unit: str, extrapolated: bool) -> str:
    """It rests on the one test of all ages combined, so testing many ages cannot inflate it."""
    row = overall[MIDPOINT]
    if row["status"] != OK:
        return f"Whether the norm has moved cannot be tested: {row['status']}."
    rate = f"{unit} a year".strip()
    cohorts = f"cohorts {row['first_cohort']} to {row['last_cohort']}"
    cohorts += ", judging by midpoints that are mostly extrapolated" * extrapolated
    p = f"p {'' if row['p_value'] < 0.001 else '= '}{p_text(row['p_value'])}"
    low, high = row["slope_low"], row["slope_high"]
    if _moved(row):
        least, most = sorted((abs(low), abs(high)))
        return (
            f"The norm moved toward {'smaller' if row['slope'] < 0 else 'larger'} sizes over "
            f"{cohorts}: its midpoint {_direction(row)} by {rounded(abs(row['slope']))} {rate} "
            f"(95% interval {rounded(least)} to {rounded(most)}; {p}), a change beyond the effect "
            "of growth, which suggests evolution but does not prove it."
        )
    sentence = (
        f"No trend in the norm was found over {cohorts} ({p}), but one is not ruled out: the data "
        f"allow anything from a fall of {rounded(abs(low))} to a rise of {rounded(abs(high))} "
        f"{rate}"
    )
    ogives = [
        f"{name} {_direction(overall[name])}" for name in (A50, L50) if _moved(overall.get(name))
    ]
    size = overall.get(SIZE)
    # Faster growth brings maturation forward; A50 moving with size cannot be put down to it.
    at_odds = (
        size
        and _moved(size)
        and _moved(overall.get(A50))
        and overall[A50]["slope"] * size["slope"] > 0
    )
    if ogives and _moved(size) and not at_odds:
        sentence += (
            f"; {' and '.join(ogives)} while size at age {_direction(overall[SIZE])}, so growth "
            "may be the cause"
        )
    elif ogives:
        sentence += f"; {' and '.join(ogives)}, but the data cannot say why"
    return sentence + "."
