"""Rates as they stand in a sentence, with no more decimals than their interval warrants."""

import numpy as np

_MOST_DECIMALS = 8


def beside(value: float, low: float, high: float, sign: str = "") -> str:
    """With the decimals that this interval calls for, and more if it would read as zero."""
    scale = min(max(abs(low), abs(high)), 5 * (high - low)) or 1.0
    decimals = int(np.clip(1 - np.floor(np.log10(scale)), 0, _MOST_DECIMALS))
    while value and round(value, decimals) == 0 and decimals < _MOST_DECIMALS:
        decimals += 1
    return f"{value:{sign},.{decimals}f}".replace("-", "−")
